#include "executive/core/stop/return_trap.h"

#include "config/base/macros.h"
#include "executive/task/code/registers.h"

/* Two addresses that are further apart are taken to be on different stacks. */
#define LARGEST_FRAME ((uintptr_t)1 << 20)

#ifdef __x86_64__
#define HAS_LINK_REGISTER false
#else
#define HAS_LINK_REGISTER true
#endif

static bool swap_word(uintptr_t *word, uintptr_t old, uintptr_t new)
{
	if ((*word & ~THUMB_BIT) != old)
		return false;
	*word = new | (*word & THUMB_BIT);
	return true;
}

__attribute__((no_sanitize("address"))) static bool swap_in_stack(uintptr_t start, uintptr_t end,
								  uintptr_t old, uintptr_t new)
{
	bool found = false;

	for (uintptr_t *word = pointer_to(start); (uintptr_t)word < end; word++) {
		uintptr_t value = *word;

		if (swap_word(&value, old, new)) {
			*word = value;
			found = true;
		}
	}
	return found;
}

bool return_trap_set(struct return_trap *trap, struct return_point point, ucontext_t *context)
{
	uintptr_t *link = context && point.of_innermost ? registers_of(context).link : NULL;
	uintptr_t landing = (uintptr_t)&trap->landing;

	if (!point.address || point.frame_end - point.frame_start > LARGEST_FRAME)
		return false;
	/* The call has pushed it. On ARM, the function keeps it wherever it likes. */
	if (!HAS_LINK_REGISTER)
		point.frame_start = point.frame_end - sizeof(uintptr_t);

	bool found = swap_in_stack(point.frame_start, point.frame_end, point.address, landing);

	if ((link && swap_word(link, point.address, landing)) || found) {
		trap->point = point;
		trap->original = point.address;
	}
	return return_trap_is_set(trap);
}

bool return_trap_has_sprung(const struct return_trap *trap, ucontext_t *context)
{
	return *registers_of(context).pc == (uintptr_t)&trap->landing;
}

void return_trap_clear(struct return_trap *trap, ucontext_t *context)
{
	struct registers registers = context ? registers_of(context) : (struct registers){ 0 };
	uintptr_t landing = (uintptr_t)&trap->landing, start = trap->point.frame_start;

	if (context && return_trap_has_sprung(trap, context))
		*registers.pc = trap->original;
	if (!return_trap_is_set(trap))
		return;
	if (registers.link)
		swap_word(registers.link, landing, trap->original);
	/* The link register may have been saved since, further down. */
	if (HAS_LINK_REGISTER) {
		uintptr_t sp = context ? *registers.sp : (uintptr_t)__builtin_dwarf_cfa();

		start = start - sp < LARGEST_FRAME || sp - start < LARGEST_FRAME ? sp : start;
	}
	swap_in_stack(start, trap->point.frame_end, landing, trap->original);
	return_trap_forget(trap);
}
