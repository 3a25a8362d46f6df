#include "config/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/base/text.h"

/* Bytes with a zero after them, on their way to being text. */
struct source {
	const char *path;
	const struct messages *messages;
	char *bytes;
	size_t size;
};

/* Works on pipes too, so the size is only known at the end. */
static enum status read_all(struct source *source, FILE *file, size_t limit_mib)
{
	size_t room = 0, limit = limit_mib << 20;
	struct stat status;
	bool too_large = !fstat(fileno(file), &status) && S_ISREG(status.st_mode) &&
			 status.st_size > (off_t)limit;

	for (bool more = !too_large; more; more = source->size == room && room <= limit) {
		room = !room ? 1 << 16 : room * 2 > limit ? limit + 1 : room * 2;

		char *bytes = realloc(source->bytes, room + 1);

		if (!bytes)
			return messages_out_of_memory(source->messages);
		source->bytes = bytes;
		source->size += fread(bytes + source->size, 1, room - source->size, file);
		bytes[source->size] = '\0';
	}
	if (ferror(file))
		return messages_fail(source->messages, STATUS_BAD_INPUT, "%s: cannot read it: %s",
				     source->path, strerror(errno));
	if (too_large || source->size > limit)
		return messages_fail(source->messages, STATUS_BAD_INPUT,
				     "%s: larger than the limit of %zu MiB; split it", source->path,
				     limit_mib);
	return STATUS_GOOD;
}

/* Without a mark, UTF-16 shows by the zero half of its first character. */
static const char *utf16_order(const char *bytes, size_t size)
{
	if (size < 2)
		return NULL;
	if (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1]))
		return "UTF-16LE";
	if (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1]))
		return "UTF-16BE";
	return NULL;
}

static enum status convert(struct source *source, const char *encoding)
{
	size_t room = source->size * 3, left = source->size;
	char *text = calloc(room + 1, 1), *in = source->bytes, *out = text;

	if (!text)
		return messages_out_of_memory(source->messages);

	iconv_t converter = iconv_open("UTF-8", encoding);
	bool opened = (intptr_t)converter != -1;
	enum status status = STATUS_GOOD;

	if (!opened && errno == ENOMEM)
		status = messages_out_of_memory(source->messages);
	else if (!opened || iconv(converter, &in, &left, &out, &room) == (size_t)-1)
		status = messages_fail(source->messages, STATUS_BAD_INPUT,
				       "%s: it looks like %s but is not; save it as UTF-8",
				       source->path, encoding);
	if (opened)
		iconv_close(converter);
	free(source->bytes);
	source->bytes = text;
	source->size = (size_t)(out - text);
	return status;
}

static enum status normalise(const struct source *source)
{
	char *text = source->bytes;
	const char *in = text + (strncmp(text, "\xef\xbb\xbf", 3) ? 0 : 3);
	const char *end = text + source->size;
	size_t line = 1;

	while (in < end) {
		uint32_t character = (unsigned char)*in;
		size_t length = character < 0x80 ? 1 : text_decode(in, &character);

		if (!length || !character)
			return messages_fail(source->messages, STATUS_BAD_INPUT,
					     "%s: line %zu: byte 0x%02x is not UTF-8 text; save "
					     "the file as UTF-8",
					     source->path, line, character);
		if (character == '\r' || character == '\n') {
			in += character == '\r' && in[1] == '\n' ? 2 : 1;
			*text++ = '\n';
			line++;
			continue;
		}
		while (length--)
			*text++ = *in++;
	}
	*text = '\0';
	return STATUS_GOOD;
}

/* Returns NULL for UTF-8, and for JSON, which can be nothing else. */
static const char *legacy_encoding(const struct source *source, char declared[40])
{
	const char *text = source->bytes;
	const char *at = text, *name = strncmp(text, "<?xml", 5) ? NULL : strstr(text, "encoding=");
	uint32_t character;

	for (size_t length; *at && (length = *at & 0x80 ? text_decode(at, &character) : 1);)
		at += length;
	if (!*at || text[strspn(text, " \t\r\n")] == '{')
		return NULL;
	if (name && sscanf(name, "encoding=%*1[\"']%39[A-Za-z0-9_-]", declared) == 1 &&
	    strncasecmp(declared, "UTF", 3) != 0)
		return declared;
	messages_add(source->messages,
		     "%s: warning: it is not UTF-8, and is read as Windows-1252; if names look "
		     "wrong, save it as UTF-8",
		     source->path);
	return "WINDOWS-1252";
}

static enum status decode(struct source *source, bool legacy)
{
	const char *encoding = utf16_order(source->bytes, source->size);
	char declared[40];

	if (!strncmp(source->bytes, "PK\3\4", 4) || !strncmp(source->bytes, "\xd0\xcf\x11\xe0", 4))
		return messages_fail(source->messages, STATUS_BAD_INPUT,
				     "%s: this is a workbook or an archive; save the sheet as CSV",
				     source->path);
	if (!encoding && legacy)
		encoding = legacy_encoding(source, declared);

	enum status status = encoding ? convert(source, encoding) : STATUS_GOOD;

	return status ? status : normalise(source);
}

enum status source_decode(const char *path, char *bytes, size_t size, bool legacy,
			  const struct messages *messages, char **text)
{
	struct source source = { .path = path, .messages = messages, .size = size };

	source.bytes = bytes;

	enum status status = decode(&source, legacy);

	*text = status ? NULL : source.bytes;
	if (status)
		free(source.bytes);
	return status;
}

enum status source_read(const char *path, size_t limit_mib, bool legacy,
			const struct messages *messages, char **text)
{
	struct source source = { .path = path, .messages = messages };
	FILE *file = fopen(path, "rbe");

	*text = NULL;
	if (!file && errno == ENOMEM)
		return messages_out_of_memory(messages);
	if (!file)
		return messages_fail(messages, STATUS_BAD_INPUT, "%s: cannot open it: %s", path,
				     strerror(errno));

	enum status status = read_all(&source, file, limit_mib);

	fclose(file);
	if (!status)
		return source_decode(path, source.bytes, source.size, legacy, messages, text);
	free(source.bytes);
	return status;
}
