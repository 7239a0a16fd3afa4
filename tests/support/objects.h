/* Pods and nodes for tests, written as YAML. Each fails the test if its text cannot be decoded. */
#pragma once

#include "model/pod.h"

#include <jansson.h>

#define YEAR_2030 ((msec)1893456000000)

json_t *yaml_value(const char *format, ...) G_GNUC_PRINTF(1, 2);
const struct pod *yaml_pod(const char *format, ...) G_GNUC_PRINTF(1, 2); /* decoded at YEAR_2030 */
const struct node *yaml_node(const char *format, ...) G_GNUC_PRINTF(1, 2);

msec instant_of(const char *text);
