#include "plan/search/tier.h"

#include "plan/search/chains.h"
#include "plan/search/promises.h"
#include "plan/search/shorten.h"
#include "plan/search/windows.h"

void plan_tier(struct search *search, const int32_t *tasks, size_t own, size_t count)
{
    rebuild_plan(search, tasks, count);
    g_autofree int32_t *listed = g_memdup2(tasks, own * sizeof *tasks);
    meet_windows(search, listed, own);
    hasten_chains(search, listed, own);
    shorten(search, listed, lead_with_the_pressing(search, listed, own));
    settle(search, listed, own);
}
