/* An Amalthea model's elements by name, its references and its quantities. */
#pragma once

#include "config/import/tree.h"

struct model {
	struct draft *draft;
	const struct node *files;
	json_t *named;	 /* by "kind/name" */
	json_t *cores;	 /* the processing units, in order */
	json_t *costs;	 /* see cost.c */
	bool is_partial; /* a reference leads out of these files */
	json_t *used;	 /* see cost_find_used_cores() */
};

struct model model_open(struct draft *draft, const struct node *files);
void model_close(struct model *model);

/* Without its namespace. */
const char *model_type(const struct node *node);
bool model_type_is(const struct node *node, const char *type);

/* Whether a requirement is an upper limit on the response time of a task. */
bool model_is_deadline(const struct node *requirement);

/* The value of the scheduling parameter of that name, if this part of an allocation has it. */
const struct node *model_parameter(const struct node *entry, const char *name);

/* The text of a child that refers to other elements. It takes NULL. */
const char *model_references(const struct node *node);

/*
 * A new list of the elements of that kind which the node refers to by a key. One that is not in
 * these files is NULL there.
 */
json_t *model_follow_all(struct model *model, const struct node *node, const char *key,
			 const char *kind);

/* The first of those, or NULL. */
const struct node *model_follow(struct model *model, const struct node *node, const char *key,
				const char *kind);

/* The elements of that kind, such as allocations, that refer to the node. It may be NULL. */
json_t *model_about(const struct model *model, const struct node *node, const char *kind);

/* A value with a unit, in nanoseconds or hertz. Both take NULL, as 0. */
double model_quantity(struct draft *draft, const struct node *node);
int64_t model_time_ns(struct draft *draft, const struct node *node);

/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that is declared */
/* The elements in one part of the model, such as "swModel", from all of its files. */
#define for_each_element(each, model, part_key)                                                    \
	for_each_child(file, (model)->files)                                                       \
		for_each_child(part, file)                                                         \
			for_each_child(each, node_is(part, part_key) ? part : NULL)
/* NOLINTEND(bugprone-macro-parentheses) */
