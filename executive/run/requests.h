/* Answers what other processes ask through the control socket. */
#pragma once

#include "executive/run/state.h"

/* The supervisor's: serves one waiting request, if there is one. */
void requests_serve(struct executive *executive);
