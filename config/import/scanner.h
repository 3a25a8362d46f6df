/* The tokens of OIL and of rt-app's JSON, which share C's comments and strings. */
#pragma once

#include "config/import/tree.h"

#define TOKEN_END '\0'
#define TOKEN_WORD 'w' /* also a number */
#define TOKEN_STRING '"'

struct scanner {
	struct draft *draft;
	struct tree *tree;
	const char *at;
	int line;
	char token; /* one of the above, or a mark such as '{' */
	const char *text;
	bool failed;
};

/* It begins at the first token. After a failure every token is TOKEN_END. */
struct scanner scanner_start(struct draft *draft, struct tree *tree, const char *text);
void scanner_next(struct scanner *scanner);
bool scanner_take(struct scanner *scanner, char token);

/* Reports that something else was expected here. */
void scanner_fail(struct scanner *scanner, const char *expected);
bool scanner_may_nest(struct scanner *scanner, int depth);
