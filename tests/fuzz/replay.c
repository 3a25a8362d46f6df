/* Runs a fuzz target on each file of a folder, and on some of its beginnings. */
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"

#define CUTS 50

int main(int argc, char **argv)
{
	static uint8_t data[1 << 20];
	DIR *folder = argc == 2 ? opendir(argv[1]) : NULL;
	int replayed = 0;

	for (const struct dirent *entry; folder && (entry = readdir(folder));) {
		int fd = openat(dirfd(folder), entry->d_name, O_RDONLY);
		ssize_t size = read(fd, data, sizeof(data));

		for (ssize_t cut = CUTS; size > 0 && cut; cut--)
			LLVMFuzzerTestOneInput(data, size * cut / CUTS);
		replayed += size > 0;
		close(fd);
	}
	if (folder)
		closedir(folder);
	printf("%d inputs replayed\n", replayed);
	return !replayed;
}
