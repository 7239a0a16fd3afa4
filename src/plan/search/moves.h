/* The steps of polish(). Each tries one plan, drawn by lot, on a draft of a few listed nodes. */
#pragma once

#include "plan/search/draft.h"

/* `focus` is the task to help, and one of the draft's. */
void move_for_windows(struct draft *part, int32_t focus);
void move_for_makespan(struct draft *part, int32_t focus);
void move_for_wait(struct draft *part, int32_t focus);
