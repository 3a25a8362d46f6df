/* exit() in a task's call ends only that call. Elsewhere it ends the run, with every `fini`. */
#pragma once

/*
 * Says what ends the run, or with NULL that nothing needs to be ended. The function is told of a
 * crash's signal, or else of an exit status. Where it returns, the process ends as it would have.
 */
void exits_watch(void (*end_run)(int signal, int status));

void exits_end_run(int signal, int status);

/*
 * After code that may have added exit handlers. It catches the C library's own calls of exit(), as
 * in err(), ahead of those.
 */
void exits_renew(void);
