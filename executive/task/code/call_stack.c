#include "executive/task/code/call_stack.h"

#include <setjmp.h>
#include <signal.h>
#include <unwind.h>

#include "executive/task/code/code_map.h"
#include "executive/task/code/frame_step.h"
#include "executive/task/code/registers.h"

/*
 * Unwinding takes time, so it ends at the task's own code after this many, and always after those.
 */
#define ENOUGH_FRAMES 16
#define MOST_FRAMES 512
/* A frame further above the base than this is on another stack, such as a coroutine's. */
#define BASE_REACH ((uintptr_t)64 << 10)
#define UNKNOWN_CALL 1

enum owner {
	OWNER_TACTUS,
	OWNER_RUNTIME, /* or unknown */
	OWNER_LIBRARY,
	OWNER_TASK
};

struct walk {
	struct call_stack *stack;
	const struct code_segment *own;
	uintptr_t interrupted_pc; /* until the unwinder has come past the handler's frames */
	bool from_signal, past_top, top_is_unknown, met_users, ends_in_own;
	int frames;
	enum owner last_owner;
	uintptr_t last_sp, entry_to_tactus;
};

static _Thread_local sigjmp_buf *way_out;

static enum owner owner_of(const struct walk *walk, const struct code_segment *segment)
{
	if (!segment || !segment->users)
		return segment && segment->is_tactus ? OWNER_TACTUS : OWNER_RUNTIME;
	return walk->own && segment->base == walk->own->base ? OWNER_TASK : OWNER_LIBRARY;
}

/* A full one loses frames from its middle, so that it ends with the task's call of a library. */
static void add_to_backtrace(struct walk *walk, uintptr_t address,
			     const struct code_segment *segment)
{
	struct backtrace *backtrace = &walk->stack->backtrace;

	if (backtrace->count == BACKTRACE_FRAMES) {
		if (walk->ends_in_own)
			return;
		backtrace->frames[BACKTRACE_FRAMES - 2] = backtrace->frames[--backtrace->count];
	}
	backtrace->frames[backtrace->count++] =
		segment ? (struct backtrace_frame){ segment->library->id,
						    (uint32_t)(address - segment->base) }
			: (struct backtrace_frame){ 0 };
	walk->ends_in_own = owner_of(walk, segment) == OWNER_TASK;
}

static void note_return(struct walk *walk, enum owner owner, uintptr_t pc, uintptr_t sp)
{
	struct call_stack *stack = walk->stack;
	struct return_point point = { pc, walk->last_sp, sp,
				      walk->from_signal && walk->frames == 1 };

	if (!walk->frames || owner < OWNER_LIBRARY || owner <= walk->last_owner)
		return;
	if (!stack->to_users.address)
		stack->to_users = point;
	if (owner == OWNER_TASK && !stack->to_own.address && !stack->is_all_own)
		stack->to_own = point;
	if (owner == OWNER_TASK)
		stack->last_call = pc;
}

static void classify(struct walk *walk, enum owner owner, const struct code_segment *segment)
{
	struct call_stack *stack = walk->stack;
	bool skipped = owner == OWNER_TACTUS ? !walk->from_signal || stack->skips_runtime
					     : owner == OWNER_RUNTIME && stack->skips_runtime;

	if (!walk->past_top && skipped)
		return;
	/*
	 * Code that a job has generated or loaded counts as the user's, unless it turns out that
	 * the C library has called it.
	 */
	if (!walk->past_top && !segment) {
		walk->past_top = walk->top_is_unknown = stack->in_users_code = stack->threaded =
			true;
		stack->last_call = UNKNOWN_CALL;
		return;
	}
	if (walk->top_is_unknown && segment) {
		stack->in_users_code = owner >= OWNER_LIBRARY;
		walk->top_is_unknown = false;
	}
	if (!walk->past_top) {
		stack->in_own_code = stack->is_all_own = owner == OWNER_TASK;
		stack->in_users_code = owner >= OWNER_LIBRARY;
	}
	walk->past_top = true;
	if (owner == OWNER_TASK || owner == OWNER_TACTUS)
		return;
	stack->is_all_own = false;
	stack->threaded |= segment && segment->threaded;
	/*
	 * A task that ends in a call has no frame of its own, so the library stands for that call.
	 */
	if (owner == OWNER_LIBRARY)
		stack->last_call = segment->base;
}

/* Returns whether to go on. */
static bool take_frame(struct walk *walk, uintptr_t pc, uintptr_t sp)
{
	struct call_stack *stack = walk->stack;
	/* A return address lies after its call, perhaps already in the next function. */
	uintptr_t address = walk->from_signal && !walk->frames ? pc : pc - 1;
	const struct code_segment *segment = code_map_find(address);
	enum owner owner = owner_of(walk, segment);

	if (!walk->met_users && (owner >= OWNER_LIBRARY || !walk->frames))
		stack->users_address = address;
	walk->met_users |= owner >= OWNER_LIBRARY;
	/* Of tactus's frames, only the function that the task called is worth showing. */
	if (owner != OWNER_TACTUS && walk->entry_to_tactus)
		add_to_backtrace(walk, walk->entry_to_tactus, code_map_find(walk->entry_to_tactus));
	walk->entry_to_tactus = owner == OWNER_TACTUS ? address : 0;
	if (owner != OWNER_TACTUS)
		add_to_backtrace(walk, address, segment);
	stack->reaches_own |= owner == OWNER_TASK;
	note_return(walk, owner, pc, sp);
	classify(walk, owner, segment);
	walk->last_owner = owner;
	walk->last_sp = sp;
	return ++walk->frames < (owner == OWNER_TASK ? ENOUGH_FRAMES : MOST_FRAMES);
}

/* Likewise. */
static bool take_caller(struct walk *walk, uintptr_t pc, uintptr_t sp)
{
	walk->stack->is_whole = sp - walk->stack->base < BASE_REACH;
	return !walk->stack->is_whole && pc && take_frame(walk, pc, sp);
}

static _Unwind_Reason_Code visit(struct _Unwind_Context *context, void *argument)
{
	struct walk *walk = argument;
	uintptr_t pc = _Unwind_GetIP(context);
#ifdef __arm__
	uintptr_t sp = _Unwind_GetGR(context, 13);
#else
	uintptr_t sp = _Unwind_GetCFA(context);
#endif

	if (walk->interrupted_pc) {
		walk->interrupted_pc = pc == walk->interrupted_pc ? 0 : walk->interrupted_pc;
		return _URC_NO_REASON;
	}
	return take_caller(walk, pc, sp) ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static _Unwind_Reason_Code visit_none(struct _Unwind_Context *context, void *unused)
{
	(void)context;
	(void)unused;
	return _URC_END_OF_STACK;
}

__attribute__((noinline)) uintptr_t call_stack_here(void)
{
	return (uintptr_t)__builtin_dwarf_cfa();
}

void call_stack_prepare(void)
{
	_Unwind_Backtrace(visit_none, NULL);
}

/*
 * Some system calls have no unwind tables, and nor has a wild jump's target. Where they keep no
 * frame, the caller is still known. That is good enough to show, but not to act on.
 */
static void guess_caller(struct walk *walk, ucontext_t *context)
{
	struct registers registers = registers_of(context);
	uintptr_t caller =
		registers.link ? *registers.link : *(uintptr_t *)pointer_to(*registers.sp);

	if (!walk->met_users && code_map_is_users(caller))
		add_to_backtrace(walk, (caller & ~THUMB_BIT) - 1, code_map_find(caller));
}

static void begin_walk(struct walk *walk, struct call_stack *stack, ucontext_t *context)
{
	*walk = (struct walk){ .stack = stack,
			       .own = code_map_find(stack->code),
			       .from_signal = context };
	*stack = (struct call_stack){ .code = stack->code,
				      .base = stack->base,
				      .skips_runtime = stack->skips_runtime };
	if (context) {
		walk->interrupted_pc = *registers_of(context).pc;
		take_frame(walk, walk->interrupted_pc, *registers_of(context).sp);
	}
}

/*
 * The task's function has no frame where it ends in a call, and a deep stack is not read that far.
 */
static void end_walk(struct walk *walk)
{
	if (!walk->own ||
	    (walk->ends_in_own && (walk->stack->is_whole || walk->frames < ENOUGH_FRAMES)))
		return;
	walk->ends_in_own = false;
	add_to_backtrace(walk, walk->stack->code & ~THUMB_BIT, walk->own);
}

/* Returns false where a frame needs libgcc. */
static bool unwind_quickly(struct call_stack *stack, ucontext_t *context)
{
	struct registers registers = registers_of(context);
	struct frame frame = { *registers.pc, *registers.sp, *registers.fp,
			       registers.link ? *registers.link : 0, true };
	struct walk walk;

	begin_walk(&walk, stack, context);
	while (frame_step(&frame)) {
		if (!take_caller(&walk, frame.pc, frame.sp)) {
			end_walk(&walk);
			return walk.past_top;
		}
	}
	return false;
}

static void unwind(struct call_stack *stack, ucontext_t *context)
{
	struct walk walk;

	begin_walk(&walk, stack, context);
	if (!context || walk.interrupted_pc)
		_Unwind_Backtrace(visit, &walk);
	if (context && !stack->is_whole && walk.frames == 1)
		guess_caller(&walk, context);
	end_walk(&walk);
	/* The task's function has ended in a jump to tactus. */
	if (!walk.past_top && stack->is_whole)
		stack->in_own_code = stack->in_users_code = stack->is_all_own = true;
}

void call_stack_read(struct call_stack *stack, ucontext_t *context)
{
	sigjmp_buf exit;

	if (sigsetjmp(exit, 0))
		return;
	way_out = &exit;
	if (!context || !unwind_quickly(stack, context))
		unwind(stack, context);
	way_out = NULL;
}

void call_stack_escape(const ucontext_t *context)
{
	sigjmp_buf *exit = way_out;

	if (!exit)
		return;
	way_out = NULL;
	pthread_sigmask(SIG_SETMASK, &context->uc_sigmask, NULL);
	siglongjmp(*exit, 1);
}
