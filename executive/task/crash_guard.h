/* Survives a crash of a task's code on an ordinary thread, as in the `init` of a reload. */
#pragma once

/* It sets no time limit. Returns the signal that the function crashed with, or 0. */
int crash_guard_call(void (*function)(void));

/* From the handler of a crash signal. Returns only where the thread is in no such call. */
void crash_guard_escape(int signal);
