/* Any bytes are parsed as a kubeconfig. Parsing opens no file, runs no plugin and connects to nothing. */
#include "client/kubeconfig.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    struct error error = {0};
    struct kubeconfig *config = kubeconfig_parse(data, length, "/nonexistent", &error);
    if (config)
        g_assert(config->server && (!config->plugin.arguments || config->plugin.arguments[0]));
    else
        check_error(&error);
    kubeconfig_destroy(config);
    return 0;
}
