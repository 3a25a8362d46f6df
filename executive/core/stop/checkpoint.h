/*
 * The moments at which a call can be stopped: a signal, or a call of its own into tactus. All of
 * this is for the call's thread. None of it returns if the call is left there.
 */
#pragma once

#include "executive/core/stop/runner.h"

/* For the signal handlers. The second returns false where the fault is not a call's. */
void checkpoint_on_alarm(struct runner *runner, ucontext_t *context);
bool checkpoint_on_crash(struct runner *runner, const siginfo_t *info, ucontext_t *context);

/* For exit(): ends the call or the try. Returns only where the thread is in neither. */
void checkpoint_on_exit(struct runner *runner, int status);

/* Ends runner_shield(). Pass `recheck` where the call's limits may have changed. */
void checkpoint_unshield(struct runner *runner, bool recheck);

/*
 * After a wait for a lock has timed out at `wall_limit_ns`. `in_vain` where nobody will ever give
 * that lock back.
 */
void checkpoint_in_wait(struct runner *runner, bool in_vain);

/* After the call has given a lock back, which may be all that a stop was waiting for. */
void checkpoint_note_unlocked(struct runner *runner);

/* Before an exception is thrown. */
void checkpoint_note_throw(struct runner *runner);
