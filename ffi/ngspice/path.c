/* ngspice puts the .model line in lower case, so a file's name has to be matched without regard to case. */
#define _GNU_SOURCE
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "cards.h"

enum match { MISSING, FOUND, AMBIGUOUS };

/* Respells `name` as the one entry of `folder` that matches it. */
static enum match respell(const char *folder, char *name) {
    DIR *entries = opendir(folder);
    if (!entries) return FOUND; /* A folder may be passed through without being listed. */
    int matches = 0;
    for (struct dirent *entry; (entry = readdir(entries));) {
        if (strcasecmp(entry->d_name, name) != 0) continue;
        memcpy(name, entry->d_name, strlen(name));
        matches++;
    }
    closedir(entries);
    return matches == 0 ? MISSING : matches == 1 ? FOUND : AMBIGUOUS;
}

/* Respells each part of `path` after the slash at `slash`. */
static enum match respell_path(char *path, char *slash) {
    enum match match = FOUND;
    while (slash && match == FOUND) {
        char *next = strchr(slash + 1, '/');
        if (next) *next = '\0';
        *slash = '\0';
        if (slash[1] != '\0') match = respell(slash == path ? "/" : path, slash + 1);
        *slash = '/';
        if (next) *next = '/';
        slash = next;
    }
    return match == FOUND && access(path, F_OK) != 0 ? MISSING : match;
}

char *find_file(const char *folder, const char *name, const char **reason) {
    const char *folders[] = {folder ? folder : ".", "."};
    *reason = "there is no such file beside the netlist or in the working folder";
    for (int k = 0; k < 2; k++) {
        bool absolute = name[0] == '/';
        const char *base = absolute ? "" : folders[k];
        char *path;
        if (asprintf(&path, "%s/%s", base, name + absolute) < 0) break;
        enum match match = respell_path(path, path + strlen(base));
        if (match == FOUND) return path;
        free(path);
        if (match == AMBIGUOUS) {
            *reason = "several names differ only in letter case, which ngspice does not keep";
            break;
        }
    }
    return NULL;
}
