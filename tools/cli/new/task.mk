CFLAGS ?= -O2 -funwind-tables -g -Wall -Wextra
CPPFLAGS += $(shell pkg-config --cflags tactus 2>/dev/null) -I'@INCLUDE@'
LDLIBS += -lm

lib@NAME@.so: @NAME@.c
	$(CC) $(CPPFLAGS) $(CFLAGS) -shared -fPIC $(LDFLAGS) -o $@ $^ $(LDLIBS)
