/* Each task has an interpreter of its own. A runaway's script never returns to the task's code. */
#include <lua5.4/lauxlib.h>
#include <lua5.4/lualib.h>
#include <stdlib.h>
#include <tactus.h>

void prepare(void)
{
	lua_State *lua = luaL_newstate();

	luaL_openlibs(lua);
	tactus_set_state(lua);
}

void work(void)
{
	if (luaL_dostring(tactus_state(), "assert(#string.rep('ab', 21) == 42)"))
		abort();
}

/* A stop leaves the interpreter in the middle of its script. */
void endless_script(void)
{
	lua_State *lua = luaL_newstate();

	(void)luaL_dostring(lua, "local n = 0; while true do n = n + #{ n } end");
	lua_close(lua);
}
