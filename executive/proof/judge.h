/* Decides whether a set meets all of its deadlines: those of its tasks, and of its chains. */
#pragma once

#include "executive/proof/weigh.h"

/*
 * `for_use` is as for weigh_tasks(), and also makes the chains as quick as it can. Where
 * steered_view_is_needed(), the judgement always has a stricter view.
 */
struct judgement judge(const struct taskset *set, struct effort *effort, bool for_use);

/* Where only the verdict matters. */
enum verdict judge_verdict(const struct taskset *set, struct effort *effort);
