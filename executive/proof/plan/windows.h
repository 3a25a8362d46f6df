/*
 * The jobs that a search orders, each with the window in which it must run. A job cannot start
 * before those that it is after can end, nor end after those behind it must start. The windows say
 * so, and therefore EDF keeps that order by itself (Blazewicz, 1976).
 */
#pragma once

#include "executive/proof/effort.h"
#include "executive/proof/plan/series.h"

struct bounds {
	int64_t release_ns, deadline_ns;
};

struct window {
	int64_t release_ns, deadline_ns;
	int64_t blamed_at; /* the last node of the search whose failure needed this job */
	uint32_t task;
};

/* A task's jobs. */
struct lane {
	struct series series;
	int64_t cost_ns;
	uint32_t first, next, end;
	uint32_t group_from, group_to; /* its group, in windows.sorted */
};

struct windows {
	const struct taskset *set;
	struct window *jobs;
	struct lane *lanes;
	uint32_t total;
	uint32_t *sorted, sorted_count; /* by precedence_sort() */
	struct bounds *own; /* each job's, before others narrow it; NULL without groups */
};

/* The jobs released before end_ns. `series` is as for series_at(). It is freed in any case. */
bool windows_init(struct windows *windows, const struct taskset *set, const struct series *series,
		  int64_t end_ns, struct effort *effort);
void windows_free(struct windows *windows);

/* When the job is released, whatever its window says. */
int64_t windows_release_ns(const struct windows *windows, uint32_t job);

struct bounds windows_own_bounds(const struct windows *windows, uint32_t job);

/* That can change the windows of all jobs that its group releases with it. */
void windows_set_own_bounds(struct windows *windows, uint32_t job, struct bounds bounds);

/* Whether a failure since that node needed a window that this job's own bounds can change. */
bool windows_was_blamed_since(const struct windows *windows, uint32_t job, int64_t node);
