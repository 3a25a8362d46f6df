/*
 * The order that `after` puts tasks in. Where a task and one that it is after release a job at the
 * same instant, the other's job goes first.
 */
#pragma once

#include "config/taskset.h"

/*
 * Sets each task's depth and group. Returns the number of tasks in a circle, which it lists in
 * `circle`, each after the next; 0 where there is none; or -1 where memory runs out. `circle` has
 * room for all tasks, or is NULL.
 */
int precedence_settle(struct taskset *set, uint32_t *circle);

/*
 * Lists the tasks that have a group: group by group, and each after those that it is after. The
 * caller frees the list, which is NULL where memory runs out.
 */
uint32_t *precedence_sort(const struct taskset *set, uint32_t *count);

/*
 * Stores for each task the shortest deadline among itself and the tasks that wait for it, of
 * those from `floor` up. Returns false where memory runs out.
 */
bool precedence_inherit_deadlines(const struct taskset *set, enum level floor,
				  int64_t *deadlines_ns);

/* Whether both tasks are periodic, and ever release a job at the same instant. */
bool precedence_can_meet(const struct task *a, const struct task *b);

/* Whether `task` is after `first`, directly or by way of others. `marks` has a flag per task. */
bool precedence_leads_to(const struct taskset *set, uint32_t first, uint32_t task, bool *marks);
