/*
 * Keeps tactus's signal handlers in place. A library that installs its own for such a signal is
 * told that it worked, and its handler is only remembered.
 */
#pragma once

#include <signal.h>
#include <stdbool.h>

void handlers_claim(int number, const struct sigaction *action);

/* The same, but it gives way to the first handler that a library installs. */
void handlers_claim_unless_wanted(int number, const struct sigaction *action);

/* Installs what the process, or a library, has last asked for. */
void handlers_release(int number);

/* Installs them all again, for code that went around the C library's functions. */
void handlers_renew(void);

/* The rest is safe in a signal handler. This one is false in a child that a task has forked. */
bool handlers_are_ours(void);

/* Calls the remembered handler, and returns whether there is one. */
bool handlers_forward(int number, siginfo_t *info, void *context);

/* Lets the signal do what it does without any handler. */
void handlers_raise_default(int number);
