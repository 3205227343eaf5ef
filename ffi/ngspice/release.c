/* Finds out which release of ngspice has loaded us.
 *
 * The program exports no symbols and tells a code model nothing of itself. It does hold a record of three strings,
 * its name, its description and its release, so we look for that record in the writable memory of each loaded file. */
#define _GNU_SOURCE
#include <link.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"

static const char NAME[] = "ngspice";
static const char DESCRIPTION[] = "Circuit level simulation program";

enum { CONFLICTING = -1 };

/* Whether `length` bytes at `address` lie in one readable segment of the file. */
static bool holds(const struct dl_phdr_info *file, const char *address, size_t length) {
    for (int k = 0; k < file->dlpi_phnum; k++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[k];
        uintptr_t offset = (uintptr_t)address - (file->dlpi_addr + segment->p_vaddr);
        if (segment->p_type == PT_LOAD && (segment->p_flags & PF_R) && offset < segment->p_memsz &&
            length <= segment->p_memsz - offset)
            return true;
    }
    return false;
}

static bool spells(const struct dl_phdr_info *file, const char *address, const char *text) {
    return holds(file, address, strlen(text) + 1) && memcmp(address, text, strlen(text) + 1) == 0;
}

/* The release in a record. A trailing "+" marks a build from between two releases, whose layout is anyone's guess. */
static int release_in(const struct dl_phdr_info *file, const char *const *record) {
    if (!spells(file, record[1], DESCRIPTION) || !spells(file, record[0], NAME) || !holds(file, record[2], 3)) return 0;
    return strchr(record[2], '+') ? CONFLICTING : atoi(record[2]);
}

static int search(struct dl_phdr_info *file, size_t size, void *result) {
    int *found = result;
    (void)size;
    bool is_program = file->dlpi_name[0] == '\0';
    if (!(is_program || strstr(file->dlpi_name, NAME)) || holds(file, NAME, 1)) return 0;
    for (int k = 0; k < file->dlpi_phnum; k++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[k];
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_W)) continue;
        uintptr_t start = file->dlpi_addr + segment->p_vaddr, end = start + segment->p_filesz;
        start += -start % sizeof(char *);
        for (; start + 3 * sizeof(char *) <= end; start += sizeof(char *)) {
            int release = release_in(file, (const char *const *)start);
            if (release != 0) *found = *found == 0 || *found == release ? release : CONFLICTING;
        }
    }
    return 0;
}

int host_release(void) {
    int found = 0;
    dl_iterate_phdr(search, &found);
    return found > 0 ? found : 0;
}
