/* The handlers of the alarm and of crashes, which lead each signal to its thread's runner. */
#pragma once

/* For the process. A library that installs its own cannot push them out. */
void signals_claim(void);
void signals_release(void);
