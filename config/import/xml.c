/* Parses XML with libxml2, and hands it to the importer of its root element. */
#include <dlfcn.h>
#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <stdlib.h>
#include <string.h>

#include "config/import/amalthea/amalthea.h"
#include "config/import/folder.h"
#include "config/import/osek/arxml.h"
#include "config/import/tree.h"

#define PUSH_SIZE (1 << 16)
#define LONGEST_VALUE 4096
/* libxml2 gives an attribute as its name, prefix, namespace, start and end. */
#define ATTRIBUTE_PARTS 5

/* Loaded on demand: with its ICU it would make every `tactus` command start several times slower.
 */
#define LIBXML_NAME (LIBXML_VERSION >= 21400 ? "libxml2.so.16" : "libxml2.so.2")
#define LIBXML_FUNCTIONS(EACH)                                                                     \
	EACH(xmlCreatePushParserCtxt)                                                              \
	EACH(xmlCtxtUseOptions)                                                                    \
	EACH(xmlParseChunk)                                                                        \
	EACH(xmlSAX2GetLineNumber) EACH(xmlStopParser) EACH(xmlFreeDoc) EACH(xmlFreeParserCtxt)
#define DECLARE(name) __typeof__(name) *(name);
#define LOAD(name) libxml.name = __extension__(__typeof__(name) *) must_have(dlsym(library, #name));

static struct {
	LIBXML_FUNCTIONS(DECLARE)
} libxml;

static bool load_libxml(struct draft *draft)
{
	void *library = dlopen(LIBXML_NAME, RTLD_NOW);

	if (!library) {
		draft_error(draft, 0, "XML needs libxml2: %s; install it", dlerror());
		return false;
	}
	LIBXML_FUNCTIONS(LOAD)
	return true;
}

struct builder {
	struct draft *draft;
	xmlParserCtxtPtr parser, *parsers; /* the present one; one for each file so far */
	size_t file_count;
	int lines_before;
	struct tree tree;
	struct node *open[JSON_MAX_NESTING + 1];
	int depth;
	char text[LONGEST_VALUE];
	size_t text_length;
};

static int line_of(const struct builder *builder)
{
	return builder->lines_before + libxml.xmlSAX2GetLineNumber(builder->parser);
}

/* Names live in the parser's dictionary, which is freed after the tree. */
static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
		     int namespace_count, const xmlChar **namespaces, int attribute_count,
		     int default_count, const xmlChar **attributes)
{
	struct builder *builder = context;
	int line = line_of(builder);

	(void)prefix, (void)namespace_count, (void)namespaces, (void)default_count;
	if (!tree_may_nest(builder->draft, builder->depth + 1, line)) {
		libxml.xmlStopParser(builder->parser);
		return;
	}

	struct node *node = tree_add(&builder->tree, builder->open[builder->depth],
				     (const char *)name, "", line);

	if (!builder->depth && uri)
		tree_add(&builder->tree, node, "xmlns", (const char *)uri, line);
	for (; attribute_count--; attributes += ATTRIBUTE_PARTS)
		tree_add(&builder->tree, node, (const char *)attributes[0],
			 tree_copy(&builder->tree, (const char *)attributes[3],
				   (size_t)(attributes[4] - attributes[3])),
			 line);
	builder->open[++builder->depth] = node;
	builder->text_length = 0;
}

static void on_text(void *context, const xmlChar *text, int length)
{
	struct builder *builder = context;

	for (; length-- && builder->text_length < LONGEST_VALUE; text++)
		if (builder->text_length || *text > ' ')
			builder->text[builder->text_length++] = (char)*text;
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
	struct builder *builder = context;

	(void)name, (void)prefix, (void)uri;
	while (builder->text_length &&
	       (unsigned char)builder->text[builder->text_length - 1] <= ' ')
		builder->text_length--;
	if (builder->text_length)
		builder->open[builder->depth]->value =
			tree_copy(&builder->tree, builder->text, builder->text_length);
	builder->text_length = 0;
	builder->depth -= builder->depth > 0;
}

/* Without a document type there are no entities, to expand or to fetch. */
static void on_doctype(void *context, const xmlChar *name, const xmlChar *public_id,
		       const xmlChar *system_id)
{
	struct builder *builder = context;

	(void)name, (void)public_id, (void)system_id;
	draft_error(
		builder->draft, line_of(builder),
		"a DOCTYPE is refused, as its entities could be huge or lie elsewhere; remove it");
	libxml.xmlStopParser(builder->parser);
}

static void on_error(void *context, const xmlError *error)
{
	struct builder *builder = context;
	const char *message = error->message ? error->message : "";

	if (error->level == XML_ERR_FATAL && !builder->draft->errors)
		draft_error(builder->draft, builder->lines_before + error->line,
			    "this is not well-formed XML: %.*s; mend it, or export it again",
			    (int)min64((int64_t)strcspn(message, "\n"), 300), message);
}

static void parse(struct builder *builder, const char *text)
{
	xmlSAXHandler handler = { .initialized = XML_SAX2_MAGIC,
				  .startElementNs = on_start,
				  .endElementNs = on_end,
				  .characters = on_text,
				  .cdataBlock = on_text,
				  .internalSubset = on_doctype,
				  .serror = (xmlStructuredErrorFunc)on_error };

	builder->open[0] = &builder->tree.root;
	builder->parser =
		must_have(libxml.xmlCreatePushParserCtxt(&handler, builder, NULL, 0, NULL));
	builder->parsers =
		must_grow(builder->parsers, builder->file_count + 1, sizeof(xmlParserCtxtPtr));
	builder->parsers[builder->file_count++] = builder->parser;
	text += strspn(text, " \t\n");
	/* The text is UTF-8 by now, whatever it declares. Only the five built-in entities can
	 * occur. */
	libxml.xmlCtxtUseOptions(builder->parser,
				 XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_NOENT);
	for (size_t length = 1; length && !builder->draft->errors; text += length) {
		length = strnlen(text, PUSH_SIZE);
		if (libxml.xmlParseChunk(builder->parser, text, (int)length, !length) &&
		    !builder->parser->wellFormed && !builder->draft->errors)
			draft_error(builder->draft, 0,
				    "this is not well-formed XML; mend it, or export it again");
	}
}

static bool is_amalthea(const struct node *root)
{
	return node_is(root, "Amalthea") || strcasestr(node_text(root, "xmlns"), "amalthea");
}

/* Imports what has been parsed, and frees the builder. */
static void finish(struct builder *builder)
{
	struct draft *draft = builder->draft;
	const struct node *files = &builder->tree.root;

	for_each_child(root, files)
		if (!draft->errors && !node_is(root, "AUTOSAR") && !is_amalthea(root))
			draft_error(draft, root->line,
				    "<%.80s> is neither AUTOSAR nor Amalthea; export one of those, "
				    "or a CSV table",
				    root->key);
	if (!draft->errors && files->children)
		(is_amalthea(files->children) ? amalthea_import : arxml_import)(draft, files);
	tree_free(&builder->tree);
	for (size_t i = 0; i < builder->file_count; i++) {
		libxml.xmlFreeDoc(builder->parsers[i]->myDoc);
		libxml.xmlFreeParserCtxt(builder->parsers[i]);
	}
	free(builder->parsers);
	free(builder);
}

void xml_import(struct draft *draft, const char *text)
{
	if (!load_libxml(draft))
		return;

	struct builder *builder = must_calloc(1, sizeof(*builder));

	builder->draft = draft;
	parse(builder, text);
	finish(builder);
}

void xml_import_folder(struct draft *draft)
{
	if (!folder_list(draft) || !load_libxml(draft))
		return;

	struct builder *builder = must_calloc(1, sizeof(*builder));
	size_t size = 0;

	builder->draft = draft;
	for (size_t i = 0; i < draft->part_count && !draft->errors; i++) {
		char *text = folder_read(draft, i, &size);

		builder->lines_before = draft->parts[i].lines_before;
		if (text)
			parse(builder, text);
		free(text);
	}
	finish(builder);
}
