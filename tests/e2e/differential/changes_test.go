package differential

import (
	"sync"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/cache"

	h "gtba.io/gtba/tests/e2e/harness"
)

// changes tells when a twin is worth another look. Polling every twin would take more CPU than all else in the test.
type changes struct{ signals sync.Map }

func watchChanges(c *h.Cluster) *changes {
	all := new(changes)
	signal := func(object any) {
		name, _ := cache.DeletionHandlingObjectToName(object) // an informer's objects all have names
		select {
		case all.in(name.Namespace) <- struct{}{}:
		default:
		}
	}
	follow := func(client cache.Getter, resource string, kind runtime.Object) {
		_, informer := cache.NewInformerWithOptions(cache.InformerOptions{
			ListerWatcher: cache.NewListWatchFromClient(client, resource, "", fields.Everything()),
			ObjectType:    kind,
			Handler:       cache.ResourceEventHandlerFuncs{AddFunc: signal, UpdateFunc: func(_, now any) { signal(now) }, DeleteFunc: signal},
		})
		go informer.RunWithContext(c.Context)
		h.Eventually(c.T, func() error { return h.Expect(informer.HasSynced(), "no list of %s", resource) })
	}
	follow(c.Client.CoreV1().RESTClient(), "pods", &corev1.Pod{})
	follow(c.Client.BatchV1().RESTClient(), "jobs", &batchv1.Job{})
	follow(c.Client.BatchV1().RESTClient(), "cronjobs", &batchv1.CronJob{})
	return all
}

// in returns a channel that holds a signal once a pod, a Job or a CronJob of a namespace has changed.
func (c *changes) in(namespace string) chan struct{} {
	signal, _ := c.signals.LoadOrStore(namespace, make(chan struct{}, 1))
	return signal.(chan struct{})
}
