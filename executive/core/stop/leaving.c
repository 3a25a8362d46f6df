#include "executive/core/stop/leaving.h"

#include "executive/task/code/code_map.h"

/* The fence concerns every thread, so other looks get a chance first, where they have one. */
#ifdef __arm__
#define LOOKS_BEFORE_FENCE 0
#else
#define LOOKS_BEFORE_FENCE 16
#endif

void leaving_reset(struct leaving *leaving, uintptr_t code, uintptr_t base,
		   struct endless_place *endless)
{
	atomic_store_explicit(&leaving->locks.count, 0, memory_order_relaxed);
	exceptions_find_runtimes(&leaving->exceptions);
	leaving->stack.code = code;
	leaving->stack.base = base;
	leaving->search = (struct safe_point_search){ .endless = endless };
}

void leaving_cancel(struct leaving *leaving, ucontext_t *context)
{
	return_trap_clear(&leaving->trap, context);
	if (leaving->blind_looks)
		code_map_lower_fence();
	leaving->blind_looks = 0;
}

void leaving_look(struct leaving *leaving, ucontext_t *context, bool in_wait)
{
	return_trap_clear(&leaving->trap, context);
	leaving->stack.skips_runtime = in_wait;
	call_stack_read(&leaving->stack, context);
	if (leaving->stack.in_users_code)
		leaving_cancel(leaving, context);
}

static void catch_at(struct leaving *leaving, struct return_point point, ucontext_t *context)
{
	const struct call_stack *stack = &leaving->stack;

	/*
	 * An exception cannot pass the trap. And where nothing is to be caught, the call just ends.
	 */
	if (exceptions_are_under_way(&leaving->exceptions) ||
	    return_trap_set(&leaving->trap, point, context) || stack->in_users_code ||
	    (stack->is_whole && !point.address))
		return;

	int looks = leaving->blind_looks++ - LOOKS_BEFORE_FENCE;

	/*
	 * Now and then it is lowered: a thread may be held there with a lock that the call needs.
	 */
	if (looks % 4 == 3)
		code_map_lower_fence();
	else if (looks >= 0)
		code_map_raise_fence(looks ? 0 : stack->code);
}

void leaving_await_users_code(struct leaving *leaving, ucontext_t *context)
{
	catch_at(leaving, leaving->stack.to_users, context);
}

bool leaving_is_safe(struct leaving *leaving, ucontext_t *context, int64_t now_ns)
{
	const struct held_locks *locks = &leaving->locks;
	struct situation situation = {
		.stack = &leaving->stack,
		.locks = locks->count,
		.first_lock = (uintptr_t)locks->entries[0].address,
		.in_initialiser = locks->count && locks->entries[0].undo,
		.in_exception = exceptions_are_under_way(&leaving->exceptions),
	};
	enum safe_point_verdict verdict = safe_point_judge(&leaving->search, situation, now_ns);

	if (verdict == SAFE_POINT_AWAIT_OWN)
		catch_at(leaving, leaving->stack.to_own, context);
	else if (verdict == SAFE_POINT_AWAIT_USERS)
		leaving_await_users_code(leaving, context);
	return verdict == SAFE_POINT_LEAVE;
}

void leaving_finish(struct leaving *leaving)
{
	return_trap_forget(&leaving->trap);
	leaving_cancel(leaving, NULL);
	held_locks_undo(&leaving->locks);
	exceptions_forget(&leaving->exceptions);
}
