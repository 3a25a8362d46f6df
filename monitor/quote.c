#include "monitor/quote.h"

#include "config/base/text.h"

/* Written by hand, as a trace has millions of records. */
static void quote(FILE *out, const char *text, uint32_t also_escaped)
{
	putc_unlocked('"', out);
	while (*text) {
		uint32_t c;
		size_t length = text_decode(text, &c);

		if (!length)
			fputs_unlocked("\\ufffd", out);
		else if (c == '"' || c == '\\')
			fprintf(out, "\\%c", (int)c);
		else if (c >= 0x20 && c < 0x7f && c != also_escaped)
			putc_unlocked((int)c, out);
		else if (c < 0x10000)
			fprintf(out, "\\u%04x", c);
		else
			fprintf(out, "\\u%04x\\u%04x", 0xd7c0 + (c >> 10), 0xdc00 + (c & 0x3ff));
		text += length ? length : 1;
	}
	putc_unlocked('"', out);
}

void quote_json(FILE *out, const char *text)
{
	quote(out, text, 0);
}

void quote_for_html(FILE *out, const char *text)
{
	quote(out, text, '<');
}
