/* Objects written as YAML, put into a rig as its watches would show them. */
#pragma once

#include "model/supply.h"
#include "support/rig.h"

/* The rig of a cluster whose supplies of every kind have been listed. */
struct rig *rig_create_listed(void);

/* A `name` may be followed by more metadata, and the rest are the members of a map. */
void rig_yaml_supply(struct rig *rig, enum supply_kind kind, const char *name, const char *members);
void rig_yaml_node(struct rig *rig, const char *name, const char *spec); /* of 4 CPUs */
/* It has the gate and asks for a CPU. */
void rig_yaml_task(struct rig *rig, const char *name, const char *annotations, const char *spec);
