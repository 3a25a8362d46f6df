/*
 * Gives loaded libraries pages of their own. `cp` onto a library's file would otherwise change the
 * running code, and drop even the pages that the loader has written to.
 */
#pragma once

/* For the libraries that the code map does not know yet, and whose code has not begun to run. */
void library_pages_copy_new(void);
