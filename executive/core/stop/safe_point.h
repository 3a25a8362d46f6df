/*
 * Decides where a call that must stop is left. A point is safe in the task's own library, with no
 * other library's call, no lock and no exception under way. A call that does not come to one is
 * left in any of the user's code, once it has had its time. This file only decides.
 */
#pragma once

#include "executive/task/code/call_stack.h"
#include "executive/task/task.h"

/* What a call is doing at one moment. */
struct situation {
	const struct call_stack *stack;
	uint32_t locks;
	uintptr_t first_lock;
	bool in_initialiser, in_exception;
};

/* The search of one call. It starts as zeros with these first two. */
struct safe_point_search {
	struct endless_place *endless; /* the task's, or NULL */
	bool hurried;		       /* the call holds up the CPU or the end of the run */
	int64_t waited_ns, next_look_ns;
	uint32_t looks, fewest_locks;
};

enum safe_point_verdict {
	SAFE_POINT_LEAVE,
	SAFE_POINT_AWAIT_OWN, /* until the call is back in the task's library */
	SAFE_POINT_AWAIT_USERS
};

/* Only moments that are due, by `next_look_ns`, count as time that the call has had. */
enum safe_point_verdict safe_point_judge(struct safe_point_search *search,
					 struct situation situation, int64_t now_ns);
