/*
 * Survives a crash or exit() of a task's code on an ordinary thread, as in the `init` of a reload.
 */
#pragma once

/* In place of a signal. */
#define CRASH_GUARD_EXITED (-1)

/* It sets no time limit. Returns the signal that the function crashed with, or 0. */
int crash_guard_call(void (*function)(void));

/*
 * From the handler of a crash signal, or exit(). Returns only where the thread is in no such call.
 */
void crash_guard_escape(int signal);
