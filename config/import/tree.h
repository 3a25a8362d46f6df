/* The parsed form of OIL, XML and rt-app's JSON: keys with values and children, in file order. */
#pragma once

#include "config/import/draft.h"
#include "config/json/json_syntax.h"

struct node {
	const char *key, *value; /* "" where there is none */
	struct node *children, *last, *next;
	int line;
};

/* Owns its nodes and their text. */
struct tree {
	struct node root;
	struct chunk *chunks;
	size_t room;
};

char *tree_copy(struct tree *tree, const char *text, size_t length);
struct node *tree_add(struct tree *tree, struct node *parent, const char *key, const char *value,
		      int line);
void tree_free(struct tree *tree);

/* Puts the other's children after its own. The other is not to be used again. */
void node_adopt_children(struct node *parent, const struct node *other);

/* Reports nesting beyond the limit. */
bool tree_may_nest(struct draft *draft, int depth, int line);

/*
 * `keys` has spaces between its alternatives, and letter case does not count. These take NULL for a
 * node, and find nothing in it.
 */
bool node_is(const struct node *node, const char *keys);
const struct node *node_child(const struct node *parent, const char *keys);
const struct node *node_find_below(const struct node *parent, const char *keys); /* at any depth */
const char *node_text(const struct node *parent, const char *keys);

/* The child's value as a number, or 0 without the child. Anything else is reported. */
double node_number(struct draft *draft, const struct node *parent, const char *keys);
int64_t node_whole(struct draft *draft, const struct node *parent, const char *keys);

/* A map from names to nodes, which the caller frees. */
void node_index(json_t *map, const char *name, const struct node *node);
struct node *node_lookup(const json_t *map, const char *name);

/* The same for a list. Past its end there is NULL. */
void node_append(json_t *list, const struct node *node);
const struct node *node_at(const json_t *list, size_t index);

static inline const struct node *node_first(const struct node *parent)
{
	return parent ? parent->children : NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that is declared */
#define for_each_child(each, parent)                                                               \
	for (const struct node *each = node_first(parent); each; each = each->next)
/* NOLINTEND(bugprone-macro-parentheses) */
