/* JSON strings, in ASCII: safe on a terminal, and the second kind in a script element too. */
#pragma once

#include <stdio.h>

void quote_json(FILE *out, const char *text);
void quote_for_html(FILE *out, const char *text);
