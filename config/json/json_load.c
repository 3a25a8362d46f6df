/*
 * jansson's lexer ignores a failure to grow its buffer (lex_save() in its load.c). It then drops
 * bytes of a token, or reads past the end of a string. So no allocation may fail in its sight: the
 * text is parsed into an arena, whose allocator jumps out instead. The tree is then copied to the
 * heap by json_deep_copy(), which checks every allocation.
 */
#include "config/json/json_load.h"

#include <pthread.h>
#include <setjmp.h>
#include <stddef.h>
#include <stdlib.h>

#define BLOCK_SIZE ((size_t)16 << 10)
#define ALIGNMENT _Alignof(max_align_t)

struct block {
	struct block *earlier;
	size_t left;
	_Alignas(max_align_t) char bytes[];
};

struct arena {
	struct block *volatile latest;
	jmp_buf out_of_memory;
};

/* jansson has one allocator per process. Only a thread that is parsing here gets the arena. */
static _Thread_local struct arena *arena;
static json_malloc_t earlier_malloc;
static json_free_t earlier_free;

static void *take(size_t size)
{
	if (!arena)
		return earlier_malloc(size);

	struct block *block = arena->latest;

	size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
	if (!block || block->left < size) {
		size_t room = size > BLOCK_SIZE ? size : BLOCK_SIZE;

		block = malloc(sizeof(*block) + room);
		if (!block)
			longjmp(arena->out_of_memory, 1);
		block->earlier = arena->latest;
		block->left = room;
		arena->latest = block;
	}
	block->left -= size;
	return block->bytes + block->left;
}

static void give_back(void *allocated)
{
	if (!arena)
		earlier_free(allocated);
}

static void install_allocator(void)
{
	json_get_alloc_funcs(&earlier_malloc, &earlier_free);
	json_set_alloc_funcs(take, give_back);
}

static bool parse(struct arena *own, const char *text, size_t flags, json_t **root,
		  json_error_t *error)
{
	if (setjmp(own->out_of_memory))
		return false;
	*root = json_loads(text, flags, error);
	return true;
}

bool json_load_safely(const char *text, size_t flags, json_t **root, json_error_t *error)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct arena own = { .latest = NULL };
	json_t *parsed = NULL;

	pthread_once(&once, install_allocator);
	arena = &own;

	bool had_room = parse(&own, text, flags, &parsed, error);

	arena = NULL;
	*root = json_deep_copy(parsed);
	for (struct block *block; (block = own.latest); free(block))
		own.latest = block->earlier;
	return had_room && (*root || !parsed);
}
