#include "plan/grid/relation.h"

enum relation relation_between(struct span first, struct span second)
{
    if (first.start > second.start)
        return first.end < second.end ? RELATION_DURING : RELATION_NONE;
    if (first.start == second.start) {
        if (first.end == second.end)
            return RELATION_EQUAL;
        return first.end < second.end ? RELATION_SAME_START : RELATION_NONE;
    }
    if (first.end <= second.start)
        return first.end == second.start ? RELATION_MEETS : RELATION_BEFORE;
    if (first.end == second.end)
        return RELATION_SAME_END;
    return first.end < second.end ? RELATION_OVERLAPS : RELATION_NONE;
}

bool relation_precedes(struct span first, struct span second)
{
    enum relation relation = relation_between(first, second);
    return relation == RELATION_BEFORE || relation == RELATION_MEETS;
}

bool relation_equal(struct span first, struct span second)
{
    return relation_between(first, second) == RELATION_EQUAL;
}
