#include "config/import/tree.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CHUNK_SIZE ((size_t)64 << 10)

struct chunk {
	struct chunk *next;
	_Alignas(struct node) char bytes[];
};

static void *take(struct tree *tree, size_t size)
{
	size = (size + _Alignof(struct node) - 1) / _Alignof(struct node) * _Alignof(struct node);
	if (size > tree->room) {
		tree->room = size > CHUNK_SIZE ? size : CHUNK_SIZE;

		struct chunk *chunk = must_calloc(1, sizeof(*chunk) + tree->room);

		chunk->next = tree->chunks;
		tree->chunks = chunk;
	}
	tree->room -= size;
	return tree->chunks->bytes + tree->room;
}

char *tree_copy(struct tree *tree, const char *text, size_t length)
{
	return memcpy(take(tree, length + 1), text, length);
}

struct node *tree_add(struct tree *tree, struct node *parent, const char *key, const char *value,
		      int line)
{
	struct node *node = take(tree, sizeof(*node));

	*node = (struct node){ .key = key, .value = value, .line = line };
	*(parent->last ? &parent->last->next : &parent->children) = node;
	return parent->last = node;
}

void tree_free(struct tree *tree)
{
	for (struct chunk *next; tree->chunks; tree->chunks = next) {
		next = tree->chunks->next;
		free(tree->chunks);
	}
}

void node_adopt_children(struct node *parent, const struct node *other)
{
	*(parent->last ? &parent->last->next : &parent->children) = other->children;
	parent->last = other->last ? other->last : parent->last;
}

bool tree_may_nest(struct draft *draft, int depth, int line)
{
	if (depth > JSON_MAX_NESTING)
		draft_error(draft, line, "nested deeper than the limit of %d; flatten it",
			    JSON_MAX_NESTING);
	return depth <= JSON_MAX_NESTING;
}

bool node_is(const struct node *node, const char *keys)
{
	for (size_t length; node && *keys; keys += length + (keys[length] == ' ')) {
		length = strcspn(keys, " ");
		if (!strncasecmp(node->key, keys, length) && !node->key[length])
			return true;
	}
	return false;
}

const struct node *node_child(const struct node *parent, const char *keys)
{
	for_each_child(child, parent)
		if (node_is(child, keys))
			return child;
	return NULL;
}

const struct node *node_find_below(const struct node *parent, const char *keys)
{
	for_each_child(child, parent) {
		const struct node *found =
			node_is(child, keys) ? child : node_find_below(child, keys);

		if (found)
			return found;
	}
	return NULL;
}

const char *node_text(const struct node *parent, const char *keys)
{
	const struct node *child = node_child(parent, keys);

	return child ? child->value : "";
}

double node_number(struct draft *draft, const struct node *parent, const char *keys)
{
	const struct node *child = node_child(parent, keys);
	char *end;

	if (!child || (!*child->value && !child->children))
		return 0;

	double number = strtod(child->value, &end);

	if (end != child->value && !*end && isfinite(number))
		return number;
	draft_error(draft, child->line,
		    "%.80s \"%.80s\" is not a number; write one, with a point for decimals",
		    child->key, child->value);
	return 0;
}

int64_t node_whole(struct draft *draft, const struct node *parent, const char *keys)
{
	return (int64_t)fmax(fmin(node_number(draft, parent, keys), INT32_MAX), INT32_MIN);
}

void node_index(json_t *map, const char *name, const struct node *node)
{
	json_object_set_new_nocheck(map, name, json_integer((json_int_t)(intptr_t)node));
}

struct node *node_lookup(const json_t *map, const char *name)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return (struct node *)(intptr_t)json_integer_value(json_object_get(map, name));
}

void node_append(json_t *list, const struct node *node)
{
	json_array_append_new(list, json_integer((json_int_t)(intptr_t)node));
}

const struct node *node_at(const json_t *list, size_t index)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return (const struct node *)(intptr_t)json_integer_value(json_array_get(list, index));
}
