package harness

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"
	"sync"

	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/yaml"
)

// ControlPlane is etcd and kube-apiserver.
type ControlPlane struct {
	APIServer  *Process   // Kill and Start it to restart it, on the same port and with the same data
	Address    string     // the API server's HOST:PORT
	Authority  *Authority // signed the API server's certificate
	Kubeconfig string     // an administrator's
	Config     *rest.Config
	Client     kubernetes.Interface // an administrator's, with no rate limit

	installed []string // Helm's arguments for the release; nil if there is none
}

// startControlPlane starts one on loopback, for nodes that have no kubelet and namespaces that have no service account.
func startControlPlane(t T, apiServerFlags []string) *ControlPlane {
	t.Helper()
	flags := append([]string{"--disable-admission-plugins=ServiceAccount,TaintNodesByCondition"}, apiServerFlags...)
	return startControlPlaneAt(t, "127.0.0.1", FreePort(), flags)
}

func startControlPlaneAt(t T, host, port string, apiServerFlags []string) *ControlPlane {
	t.Helper()
	dir, token := TempDir(t), rand.Text()
	plane := &ControlPlane{Address: host + ":" + port, Authority: NewAuthority(t)}
	tokenFile := WriteFile(t, filepath.Join(dir, "token"), []byte(token))
	plane.Kubeconfig = WriteKubeconfig(t, plane.Address, plane.Authority.Cert, tokenFile)
	plane.Config = &rest.Config{
		Host:            "https://" + plane.Address,
		BearerToken:     token,
		TLSClientConfig: rest.TLSClientConfig{CAFile: plane.Authority.Cert},
		ContentConfig:   rest.ContentConfig{ContentType: runtime.ContentTypeProtobuf},
		QPS:             -1,
		WarningHandler:  rest.NoWarnings{},
	}
	client, err := kubernetes.NewForConfig(plane.Config)
	Must(t, err)
	plane.Client = client

	serving, signing := plane.Authority.Issue(t, host), plane.Authority.Issue(t, "tokens")
	users := WriteFile(t, filepath.Join(dir, "users.csv"), []byte(token+",admin,admin,system:masters\n"))
	plane.APIServer = NewProcess(t, "kube-apiserver", append([]string{
		Tool(t, "kube-apiserver"), "--etcd-servers=" + startEtcd(t),
		"--bind-address=" + host, "--advertise-address=" + host, "--secure-port=" + port,
		"--tls-cert-file=" + serving.Cert, "--tls-private-key-file=" + serving.Key,
		"--client-ca-file=" + plane.Authority.Cert, "--token-auth-file=" + users, "--authorization-mode=RBAC",
		"--service-account-key-file=" + signing.Cert, "--service-account-signing-key-file=" + signing.Key,
		"--service-account-issuer=https://kubernetes.default.svc", "--service-cluster-ip-range=10.96.0.0/16",
		"--endpoint-reconciler-type=none",
	}, apiServerFlags...)...)
	plane.APIServer.Ready = func() error {
		return client.RESTClient().Get().AbsPath("/readyz").MaxRetries(0).Do(context.Background()).Error()
	}
	plane.APIServer.Start()
	return plane
}

func startEtcd(t T) (url string) {
	t.Helper()
	url, peer := "http://127.0.0.1:"+FreePort(), "http://127.0.0.1:"+FreePort()
	etcd := NewProcess(t, "etcd", Tool(t, "etcd"), "--data-dir="+TempDir(t), "--unsafe-no-fsync", "--log-level=error",
		"--listen-client-urls="+url, "--advertise-client-urls="+url,
		"--listen-peer-urls="+peer, "--initial-advertise-peer-urls="+peer, "--initial-cluster=default="+peer)
	etcd.Ready = Answers(url + "/health")
	etcd.Start()
	return url
}

// WriteKubeconfig writes a kubeconfig for the API server at HOST:PORT, and returns its path.
func WriteKubeconfig(t T, address, authorityFile, tokenFile string) string {
	t.Helper()
	named := func(key string, value map[string]string) []any {
		return []any{map[string]any{"name": "test", key: value}}
	}
	return writeYAML(t, "kubeconfig", map[string]any{
		"apiVersion":      "v1",
		"kind":            "Config",
		"clusters":        named("cluster", map[string]string{"server": "https://" + address, "certificate-authority": authorityFile}),
		"users":           named("user", map[string]string{"tokenFile": tokenFile}),
		"contexts":        named("context", map[string]string{"cluster": "test", "user": "test"}),
		"current-context": "test",
	})
}

func writeYAML(t T, name string, document any) string {
	t.Helper()
	content, err := yaml.Marshal(document)
	Must(t, err)
	return WriteFile(t, filepath.Join(TempDir(t), name), content)
}

// The control plane that a package's tests share outlives each of them.
var packageScope scope

var sharedPlane = sync.OnceValue(func() (plane *ControlPlane) {
	call(func() { plane = startControlPlane(&packageScope, nil) })
	return plane
})

// Main is the TestMain of a package that calls Shared or OnRealNode.
func Main(m interface{ Run() int }) {
	code := m.Run()
	packageScope.close()
	if packageScope.Failed() {
		code = 1
	}
	os.Exit(code)
}
