#include "cli/commands.h"
#include "cli/options.h"
#include "cluster/cluster.h"

int ungate_command(int argc, char **argv)
{
    const char *kubeconfig = NULL;
    bool dry_run = false;
    const struct option_spec options[] = {
        {"kubeconfig", 0, OPTION_TEXT, &kubeconfig, "FILE",
         "how to reach the cluster (default: the pod's service account)"},
        {"dry-run", 0, OPTION_FLAG, &dry_run, NULL, "only list the pods"},
        {0},
    };
    const struct command_spec command = {
        "ungate",
        "[--kubeconfig FILE] [--dry-run]",
        "Lifts the gate gtba.io/window from every pod in the cluster, and leaves other gates alone. It is for\n"
        "uninstalling: with gtba gone, nothing else would.",
        "  gtba ungate --kubeconfig ~/.kube/config",
        options,
        NULL,
        NULL};
    int status = EXIT_SUCCESS;
    if (!options_parse(&command, argc, argv, &status))
        return status;
    struct error error;
    return cluster_ungate_all(kubeconfig, dry_run, &error) ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", error.text);
}
