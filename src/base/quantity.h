/* Kubernetes' quantities, such as `500m`, `1.5Gi` and `1e3`. Like the API server, it rounds each up to a thousandth.
 * Sums are exact up to FIXED_MAX, where they stop growing. */
#pragma once

#include "base/error.h"
#include "base/lex.h"

/* A negative quantity is refused. */
bool quantity_parse(const char *text, struct fixed *quantity, struct error *error);

struct fixed quantity_sum(struct fixed a, struct fixed b);
struct fixed quantity_larger(struct fixed a, struct fixed b);

/* Each gives `most` at most. */
int64_t quantity_units(struct fixed quantity, int64_t most); /* rounded up */
int64_t quantity_thousandths(struct fixed quantity, int64_t most);
