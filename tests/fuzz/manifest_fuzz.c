/* Any bytes are read as a file of manifests. */
#include "fuzz/fuzz.h"
#include "manifest/manifest.h"

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    struct manifest *manifest = manifest_create();
    manifest->max_pods = 50;
    manifest->all_jobs = length % 2;
    struct error error = {0};
    if (!manifest_read_text(manifest, "f", data, length, FUZZ_NOW, &error) ||
        !manifest_finish(manifest, FUZZ_NOW, &error))
        check_error(&error);
    g_assert(manifest->pods->len <= manifest->max_pods);
    for (size_t i = 0; i < manifest->pods->len; i++)
        check_pod(manifest->pods->pdata[i]);
    for (size_t i = 0; i < manifest->jobs->len; i++)
        check_job(manifest->jobs->pdata[i]);
    manifest_destroy(manifest);
    return 0;
}
