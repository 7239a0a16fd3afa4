#!/usr/bin/env bash
# sandbox.sh FOLDER CGROUPS COMMAND...: the first process of the namespaces that harness/sandbox.go makes. It joins the
# cgroups, named one a line, furnishes the namespaces for a kubelet, and runs the command. What a node writes goes to
# the folder, and all else vanishes when this process ends.
set -euo pipefail
[ $$ -eq 1 ] || { echo "only the harness runs this" >&2; exit 2; }
folder=$1 cgroups=$2

# A cgroup namespace has its root where its maker is, so join first.
if [ -n "$cgroups" ]; then
    while read -r cgroup; do echo 0 >"$cgroup/cgroup.procs"; done <<<"$cgroups"
    exec unshare --cgroup "$0" "$folder" "" "${@:3}"
fi

mount_cgroups() {
    if [ "$(wc -l </proc/self/cgroup)" -eq 1 ]; then
        mount -t cgroup2 cgroup2 /sys/fs/cgroup
        mkdir -p /sys/fs/cgroup/init # in version 2, a cgroup that shares out controllers may hold no process
        echo 0 >/sys/fs/cgroup/init/cgroup.procs
        sed -E 's/[a-z_]+/+&/g' /sys/fs/cgroup/cgroup.controllers >/sys/fs/cgroup/cgroup.subtree_control
    else
        mount -t tmpfs tmpfs /sys/fs/cgroup
        while IFS=: read -r _ names _; do
            local path=/sys/fs/cgroup/${names#name=}
            case $names in
            "") mkdir "$path/unified" && mount -t cgroup2 cgroup2 "$path/unified" ;;
            *) mkdir "$path" && mount -t cgroup -o "${names/#name=/none,name=}" cgroup "$path" ;;
            esac
        done </proc/self/cgroup
    fi
    for controller in cpu cpuset memory pids; do
        grep -qsw "$controller" /proc/self/cgroup /sys/fs/cgroup/cgroup.controllers ||
            { echo "there is no $controller cgroup controller" >&2; exit 1; }
    done
}

mount --make-rprivate /
mount -t proc proc /proc
mount -t sysfs -o ro sysfs /sys
mount_cgroups
mount -t tmpfs tmpfs /run
for path in /var/lib /var/log; do
    mkdir -p "$folder$path"
    mount --bind "$folder$path" "$path"
done
# The kubelet would tune the machine's kernel. Only the settings of the network are the sandbox's own.
mount --bind /proc/sys/net /proc/sys/net
mount --rbind /proc/sys /proc/sys
mount -o remount,bind,ro /proc/sys
mount --make-rshared /

hostname node
ip link set lo up
ip address add "$API_SERVER_ADDRESS/32" dev lo
ip link add pods address 02:00:00:00:00:01 type bridge
ip address add "$NODE_ADDRESS/24" dev pods
ip link set pods up

# What containerd will need of the kernel.
ip link add probe type veth
ip link delete probe
mkdir -p /var/lib/probe/{lower,upper,work}
mount -t overlay -o lowerdir=/var/lib/probe/lower,upperdir=/var/lib/probe/upper,workdir=/var/lib/probe/work overlay /var/lib/probe
umount /var/lib/probe

# Not exec: the shell reaps the orphans that containerd leaves.
"${@:3}" &
wait $!
