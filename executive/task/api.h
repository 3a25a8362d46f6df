/*
 * The calls of tactus.h. Several take no handle and work in any thread, so they cannot tell two
 * runtimes apart: a process has one attached at a time.
 */
#pragma once

#include "executive/task/runtime.h"

/* Returns false while another is attached. */
bool api_attach(struct runtime *runtime);

/* Afterwards, calls that take no handle do nothing, or find nothing. */
void api_detach(struct runtime *runtime);
