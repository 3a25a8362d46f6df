#include "executive/task/crash_guard.h"

#include <setjmp.h>
#include <signal.h>
#include <stddef.h>

#define SIGNAL_STACK_SIZE ((size_t)64 << 10)

static _Thread_local sigjmp_buf *way_out;

int crash_guard_call(void (*function)(void))
{
	/*
	 * It lies above the function's frames, so it is still there when they overflow the stack.
	 */
	char signal_stack[SIGNAL_STACK_SIZE];
	stack_t earlier;
	sigjmp_buf exit;

	sigaltstack(&(stack_t){ .ss_sp = signal_stack, .ss_size = sizeof(signal_stack) }, &earlier);

	int number = sigsetjmp(exit, 1);

	way_out = number ? NULL : &exit;
	if (!number)
		function();
	way_out = NULL;
	sigaltstack(&earlier, NULL);
	return number;
}

void crash_guard_escape(int signal)
{
	if (way_out)
		siglongjmp(*way_out, signal);
}
