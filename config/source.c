#include "config/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/base/text.h"
#include "config/util.h"

/* Works on pipes too, so the size is only known at the end. */
static char *read_all(const char *path, size_t limit_mib, size_t *size)
{
	FILE *file = fopen(path, "rbe");
	size_t room = 0, limit = limit_mib << 20;
	char *bytes = NULL;
	struct stat status;

	if (!file) {
		say("%s: cannot open it: %s", path, strerror(errno));
		return NULL;
	}
	*size = !fstat(fileno(file), &status) && S_ISREG(status.st_mode) &&
				status.st_size > (off_t)limit
			? limit + 1
			: 0;
	while (*size == room && *size <= limit) {
		room = !room ? 1 << 16 : room * 2 > limit ? limit + 1 : room * 2;
		bytes = must_grow(bytes, room + 1, 1);
		*size += fread(bytes + *size, 1, room - *size, file);
		bytes[*size] = '\0';
	}
	if (ferror(file) || *size > limit) {
		if (ferror(file))
			say("%s: cannot read it: %s", path, strerror(errno));
		else
			say("%s: larger than the limit of %zu MiB; split it", path, limit_mib);
		free(bytes);
		bytes = NULL;
	}
	fclose(file);
	return bytes;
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

static char *convert(const char *path, const char *encoding, char *bytes, size_t *size)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = *size * 3, left = *size;
	char *text = must_calloc(room + 1, 1), *in = bytes, *out = text;
	bool opened = (intptr_t)converter != -1;

	if (!opened || iconv(converter, &in, &left, &out, &room) == (size_t)-1) {
		say("%s: it looks like %s but is not; save it as UTF-8", path, encoding);
		free(text);
		text = NULL;
	} else {
		*size = (size_t)(out - text);
	}
	if (opened)
		iconv_close(converter);
	free(bytes);
	return text;
}

static bool normalise(const char *path, char *text, size_t size)
{
	const char *in = text + (strncmp(text, "\xef\xbb\xbf", 3) ? 0 : 3), *end = text + size;
	size_t line = 1;

	while (in < end) {
		uint32_t character = (unsigned char)*in;
		size_t length = character < 0x80 ? 1 : text_decode(in, &character);

		if (!length || !character) {
			say("%s: line %zu: byte 0x%02x is not UTF-8 text; save the file as UTF-8",
			    path, line, character);
			return false;
		}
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
	return true;
}

/* Returns NULL for UTF-8, and for JSON, which can be nothing else. */
static const char *legacy_encoding(const char *path, const char *text, char declared[40])
{
	const char *at = text, *name = strncmp(text, "<?xml", 5) ? NULL : strstr(text, "encoding=");
	uint32_t character;

	for (size_t length; *at && (length = *at & 0x80 ? text_decode(at, &character) : 1);)
		at += length;
	if (!*at || text[strspn(text, " \t\r\n")] == '{')
		return NULL;
	if (name && sscanf(name, "encoding=%*1[\"']%39[A-Za-z0-9_-]", declared) == 1 &&
	    strncasecmp(declared, "UTF", 3) != 0)
		return declared;
	say("%s: warning: it is not UTF-8, and is read as Windows-1252; if names look wrong, save "
	    "it as UTF-8",
	    path);
	return "WINDOWS-1252";
}

char *source_decode(const char *path, char *bytes, size_t size, bool legacy)
{
	const char *encoding = utf16_order(bytes, size);
	char declared[40];

	if (!strncmp(bytes, "PK\3\4", 4) || !strncmp(bytes, "\xd0\xcf\x11\xe0", 4)) {
		say("%s: this is a workbook or an archive; save the sheet as CSV", path);
		free(bytes);
		return NULL;
	}
	if (!encoding && legacy)
		encoding = legacy_encoding(path, bytes, declared);

	char *text = encoding ? convert(path, encoding, bytes, &size) : bytes;

	if (text && !normalise(path, text, size)) {
		free(text);
		return NULL;
	}
	return text;
}

char *source_read(const char *path, size_t limit_mib, bool legacy)
{
	size_t size;
	char *bytes = read_all(path, limit_mib, &size);

	return bytes ? source_decode(path, bytes, size, legacy) : NULL;
}
