#include "cli/commands.h"
#include "cli/options.h"

#include <curl/curl.h>
#include <signal.h>
#include <stdio.h>

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *about;
} commands[] = {
    {"serve", serve_command, "run the kube-scheduler extender"},
    {"plan", plan_command, "plan the tasks in some files, or ask a server what submitting them would do"},
    {"simulate", simulate_command, "run the decision loop on a fake clock, and compare policies"},
    {"explain", explain_command, "say why a task waits, behind what, and until when"},
    {"ungate", ungate_command, "lift gtba's gate from every pod, when uninstalling"},
    {"experiments", experiments_command, "rerun the experiments of the paper that gtba is built on"},
};

static void describe(GString *out)
{
    g_string_append(
        out, "Usage: gtba COMMAND [OPTION]...\n\n"
             "gtba gives Kubernetes a notion of time. Pods say when they may start, when they must be done and\n"
             "how long they take; gtba plans them across nodes and time, and starts each when its turn comes.\n\n"
             "Commands:\n");
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        g_string_append_printf(out, "  %-12s %s\n", commands[i].name, commands[i].about);
    g_string_append(out, "\n`gtba COMMAND --help` lists a command's options, and `gtba --version` prints the version.\n"
                         "The exit status is 0 on success, 1 on a failure, and 2 on bad usage or input.\n");
}

static int run(int argc, char **argv)
{
    for (size_t i = 0; argc > 0 && i < G_N_ELEMENTS(commands); i++)
        if (strcmp(argv[0], commands[i].name) == 0)
            return commands[i].run(argc, argv);
    if (argc > 1 && strcmp(argv[0], "help") == 0)
        return run(2, (char *[]){argv[1], (char[]){"--help"}, NULL});

    g_autoptr(GString) out = g_string_new(NULL);
    if (argc == 0) {
        describe(out);
        fputs(out->str, stderr);
        return EXIT_USAGE;
    }
    if (g_strv_contains((const char *const[]){"--version", "version", NULL}, argv[0]))
        g_string_append(out, "gtba " GTBA_VERSION "\n");
    else if (g_strv_contains((const char *const[]){"--help", "-h", "help", NULL}, argv[0]))
        describe(out);
    else
        return complain_of_usage("", "unknown command \"%s\"", argv[0]);
    return print_result(out);
}

int main(int argc, char **argv)
{
    signal(SIGPIPE, SIG_IGN);
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        return complain(EXIT_FAILURE, "cannot set libcurl up");
    int status = run(argc - 1, argv + 1);
    curl_global_cleanup();
    return status;
}
