CFLAGS ?= -O2 -funwind-tables -g -Wall -Wextra
CPPFLAGS += $(shell pkg-config --cflags tactus 2>/dev/null) -I'@INCLUDE@'
LDLIBS += -lm
TACTUS ?= $(or $(shell command -v tactus),'@PROGRAM@')

lib@NAME@.so: @NAME@.c
	$(CC) $(CPPFLAGS) $(CFLAGS) -shared -fPIC $(LDFLAGS) -o $@ $^ $(LDLIBS)

# Runs the real code for ten virtual seconds. It fails on a crash, an endless loop or a violation.
.PHONY: test
test: lib@NAME@.so
	$(TACTUS) sim @NAME@.json --code --for 10s
