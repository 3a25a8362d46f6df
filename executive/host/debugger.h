/* Whether somebody is looking at a process with gdb, or has it run by valgrind. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

bool debugger_is_attached(pid_t pid);
bool debugger_is_valgrind(void);
