/*
 * The guard that follows a plan. A level's head is the first job of its timetable that is still
 * open, and the level holds while the head can start by its latest start. docs/proof.md has the
 * argument.
 */
#pragma once

#include "executive/sched/state.h"

extern const struct rule plan_guard;

void plan_guard_init(struct sched *sched);
