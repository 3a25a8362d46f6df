/* The registers of an interrupted thread, on each CPU that tactus runs on. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <ucontext.h>

struct registers {
	uintptr_t *pc, *sp, *fp;
	uintptr_t
		*link; /* the return address of a leaf function; NULL where that is on the stack */
};

static inline struct registers registers_of(ucontext_t *context)
{
	mcontext_t *all = &context->uc_mcontext;

#if defined(__x86_64__)
	return (struct registers){ (void *)&all->gregs[REG_RIP], (void *)&all->gregs[REG_RSP],
				   (void *)&all->gregs[REG_RBP], NULL };
#elif defined(__aarch64__)
	return (struct registers){ (void *)&all->pc, (void *)&all->sp, (void *)&all->regs[29],
				   (void *)&all->regs[30] };
#elif defined(__arm__)
	return (struct registers){ (void *)&all->arm_pc, (void *)&all->arm_sp, (void *)&all->arm_fp,
				   (void *)&all->arm_lr };
#else
#error "tactus runs on x86-64, arm64 and armhf"
#endif
}

/* On 32-bit ARM, the lowest bit of a return address marks Thumb code. */
#ifdef __arm__
#define THUMB_BIT ((uintptr_t)1)
#else
#define THUMB_BIT ((uintptr_t)0)
#endif
