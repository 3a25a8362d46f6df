/*
 * The thread that starts a partition's worker, answers its calls, and starts it afresh whenever it
 * ends.
 */
#pragma once

/* Off the real-time CPU. It returns once the partition closes, or its first start has failed. */
void *restarter_run(void *partition);
