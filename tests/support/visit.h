/* One server and one client, for the length of a test. */
#pragma once

#include "support/bodies.h"
#include "support/fetch.h"
#include "support/program.h"
#include "support/suite.h"

extern struct served *server;
extern struct fetcher *client;

void visit_begin(const char *const *arguments); /* of `gtba serve` */
void visit_begin_empty(void);                   /* standalone */
void visit_begin_example(void);                 /* standalone, on the example cluster, once it is planned */
void visit_end(void);

/* To the extender's listener. Each returns the status. In `body`, ' stands for ". */
long get(const char *path);
long post(const char *path, const char *body);

/* Of the last answer; see fetched(). In `json`, ' stands for ". */
#define assert_answer(path, json) ck_assert_str_eq(fetched(client, path), quoted("%s", json))

const char *task_field(const char *name, const char *field); /* in the last answer, a plan; "" if absent */
