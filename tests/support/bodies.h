/* Request bodies for tests. Templates write ' for ", so that JSON in C stays readable. */
#pragma once

#include <glib.h>

/* A pod of one CPU in the namespace "default", whose UID is "uid-NAME". */
#define POD_JSON(name, annotations)                                                                                    \
    "{'kind':'Pod','apiVersion':'v1','metadata':{'name':'" name "','namespace':'default','uid':'uid-" name "',"        \
    "'annotations':{" annotations "}},'spec':{'schedulerName':'gtba-scheduler',"                                       \
    "'containers':[{'name':'main','resources':{'requests':{'cpu':'1'}}}]}}"

#define NODE_JSON(name, cpus)                                                                                          \
    "{'kind':'Node','apiVersion':'v1','metadata':{'name':'" name "'},'status':{'allocatable':{'cpu':'" cpus            \
    "','memory':'16Gi','pods':'110'},'conditions':[{'type':'Ready','status':'True'}]}}"

#define DUE_NOW  "'gtba.io/duration':'10m'"
#define DUE_SOON "'gtba.io/duration':'10m','gtba.io/earliest-start':'3h'"

#define EXAMPLE_CLUSTER "deploy/examples/cluster.yaml"

/* The formatted text with each ' made a ". It lasts until the thread's next call. */
const char *quoted(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* `count` copies of `item` with commas between; a # in it stands for the index. */
char *repeated(const char *item, size_t count);
