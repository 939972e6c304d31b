/*
 * {{title}}
 *
 *	repro setup DIR		makes the starting state, which must then be synced
{{#cut}}
 *	repro run DIR		makes the calls, and then runs the command $CUT_POWER
{{/cut}}
{{^cut}}
 *	repro run DIR		makes the calls
{{/cut}}
 *	repro check DIR		exits with 1 if the bug shows
 *
 * run.sh takes these steps on a loop device.
 */
#define _GNU_SOURCE
{{includes}}

#define MUST(call) do { if ((call) < 0) { perror(#call); exit(2); } } while (0)

static int {{variables}};

{{#helpers}}
{{helpers}}
{{/helpers}}
static void setup(void)
{
{{#setup}}
{{setup}}
{{/setup}}
}

static void run(void)
{
{{#run}}
{{run}}
{{/run}}
}

static void check(void)
{
{{#check}}
{{check}}
{{/check}}
}

int main(int argc, char **argv)
{
	const char *mode = argc == 3 ? argv[1] : "";
	void (*step)(void) = !strcmp(mode, "setup") ? setup :
			     !strcmp(mode, "run") ? run :
			     !strcmp(mode, "check") ? check : NULL;

	if (!step) {
		fputs("usage: repro setup|run|check DIR\n", stderr);
		return 2;
	}
{{#notes}}
	MUST(notes = open("repro.inodes", O_RDWR | O_CREAT, 0600));
{{/notes}}
	MUST(chdir(argv[2]));
	umask(0);
	step();
	return bug_shows;
}
