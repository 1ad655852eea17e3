/* A client for midpeg's shared-memory port, in one header: C99 or C++, on Linux, with GCC or Clang.
 *
 *     midpeg_shm client;
 *     if (midpeg_shm_log_in(&client, "/dev/shm/alice", "ALICE", "secret", NULL, 0) < 0) ...
 *     midpeg_shm_send(&client, enter_order, sizeof enter_order);
 *     const unsigned char *message;
 *     int length;
 *     while ((length = midpeg_shm_poll(&client, &message)) == 0) {}
 *     midpeg_shm_close(&client);
 *
 * Functions return a negative errno on failure. Sending and polling never wait, and make no system
 * call while the venue is talking. One thread at a time may use a client. It trusts the venue not to
 * shorten the file. With a strict -std, include this header first. docs/shared-memory.md has the layout.
 */
#ifndef MIDPEG_SHM_H
#define MIDPEG_SHM_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    MIDPEG_SHM_MAX_MESSAGE = 1023,
    MIDPEG_SHM_VERSION = 1,
    MIDPEG_SHM_PAYLOAD = 56,
    MIDPEG_SHM_SLOT = 64,
    MIDPEG_SHM_LOGIN_SECONDS = 10,
    /* Offsets in the file. */
    MIDPEG_SHM_VENUE_STATE = 128,
    MIDPEG_SHM_CLIENT_STATE = 136,
    MIDPEG_SHM_VENUE_TAKEN = 256,
    MIDPEG_SHM_CLIENT_TAKEN = 384,
    MIDPEG_SHM_RINGS = 512,
    /* States. */
    MIDPEG_SHM_ATTACHED = 1,
    MIDPEG_SHM_CLOSED = 2
};

typedef struct {
    /* To go on after a break, log in again with these two. */
    char session[11];
    uint64_t next_sequence;

    int fd, was_heard;
    unsigned char *map;
    uint64_t slots, written, limit, taken, next_beat_ns;
    /* What has been read of the next packets, after `given` bytes that the caller has had. */
    size_t held, given;
    unsigned char inbound[3 + MIDPEG_SHM_MAX_MESSAGE + MIDPEG_SHM_PAYLOAD];
} midpeg_shm;

static inline uint64_t *midpeg_shm_word_(const midpeg_shm *c, size_t at) {
    return (uint64_t *)(void *)(c->map + at);
}

/* Ring 0 goes to the venue, and ring 1 comes from it. */
static inline size_t midpeg_shm_slot_(const midpeg_shm *c, uint64_t ring, uint64_t position) {
    return MIDPEG_SHM_RINGS + (ring * c->slots + (position & (c->slots - 1))) * MIDPEG_SHM_SLOT;
}

static inline uint64_t midpeg_shm_now_ns_(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
}

/* The venue locks byte 0 and its client byte 1. Returns the lock's type afterwards, or -1. */
static inline int midpeg_shm_lock_(int fd, int command, int byte) {
    struct flock lock;
    memset(&lock, 0, sizeof lock);
    lock.l_type = F_WRLCK;
    lock.l_start = byte;
    lock.l_len = 1;
    return fcntl(fd, command, &lock) < 0 ? -1 : lock.l_type;
}

static inline int midpeg_shm_has_closed_(const midpeg_shm *c) {
    return __atomic_load_n(midpeg_shm_word_(c, MIDPEG_SHM_VENUE_STATE), __ATOMIC_ACQUIRE) >= MIDPEG_SHM_CLOSED;
}

/* Logs out. It is harmless after a failed login. */
static inline void midpeg_shm_close(midpeg_shm *c) {
    if (c->map) {
        __atomic_store_n(midpeg_shm_word_(c, MIDPEG_SHM_CLIENT_STATE), MIDPEG_SHM_CLOSED, __ATOMIC_RELEASE);
        munmap(c->map, MIDPEG_SHM_RINGS + 2 * c->slots * MIDPEG_SHM_SLOT);
    }
    if (c->fd >= 0) close(c->fd);
    c->map = NULL;
    c->fd = -1;
}

static inline int midpeg_shm_attach_(midpeg_shm *c, const char *path) {
    struct { char magic[8]; uint32_t version, slots; } header;
    struct stat file;
    uint64_t unused = 0;
    size_t length;
    void *map;
    if ((c->fd = open(path, O_RDWR | O_CLOEXEC)) < 0 || fstat(c->fd, &file) < 0) return -errno;
    if (pread(c->fd, &header, sizeof header, 0) != (ssize_t)sizeof header) return -EPROTO;
    length = MIDPEG_SHM_RINGS + 2 * (size_t)header.slots * MIDPEG_SHM_SLOT;
    if (memcmp(header.magic, "MIDPEGSM", 8) != 0 || header.version != MIDPEG_SHM_VERSION || header.slots == 0 ||
        (header.slots & (header.slots - 1)) != 0 || (size_t)file.st_size < length)
        return -EPROTO;
    if (midpeg_shm_lock_(c->fd, F_OFD_GETLK, 0) != F_WRLCK) return -ECONNREFUSED;
    if (midpeg_shm_lock_(c->fd, F_OFD_SETLK, 1) < 0) return -EBUSY;
    map = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, c->fd, 0);
    if (map == MAP_FAILED) return -errno;
    c->map = (unsigned char *)map;
    c->slots = c->limit = header.slots;
    return __atomic_compare_exchange_n(midpeg_shm_word_(c, MIDPEG_SHM_CLIENT_STATE), &unused, MIDPEG_SHM_ATTACHED, 0,
                                       __ATOMIC_ACQ_REL, __ATOMIC_RELAXED) ? 0 : -EBUSY;
}

/* Writes one SoupBinTCP packet whole, or nothing. */
static inline int midpeg_shm_put_(midpeg_shm *c, char type, const void *payload, size_t length) {
    unsigned char packet[3 + MIDPEG_SHM_MAX_MESSAGE];
    size_t done, total = 3 + length;
    uint64_t end = c->written + (total + MIDPEG_SHM_PAYLOAD - 1) / MIDPEG_SHM_PAYLOAD;
    if (length > MIDPEG_SHM_MAX_MESSAGE) return -EMSGSIZE;
    if (!c->map || midpeg_shm_has_closed_(c)) return -EPIPE;
    if (end > c->limit)
        c->limit = __atomic_load_n(midpeg_shm_word_(c, MIDPEG_SHM_VENUE_TAKEN), __ATOMIC_ACQUIRE) + c->slots;
    if (end > c->limit) return -EAGAIN;
    packet[0] = (unsigned char)((length + 1) >> 8);
    packet[1] = (unsigned char)(length + 1);
    packet[2] = (unsigned char)type;
    memcpy(packet + 3, payload, length);
    for (done = 0; done < total; done += MIDPEG_SHM_PAYLOAD) {
        size_t slot = midpeg_shm_slot_(c, 0, c->written++);
        size_t part = total - done < MIDPEG_SHM_PAYLOAD ? total - done : (size_t)MIDPEG_SHM_PAYLOAD;
        memcpy(c->map + slot, packet + done, part);
        __atomic_store_n(midpeg_shm_word_(c, slot + MIDPEG_SHM_PAYLOAD), c->written << 8 | part, __ATOMIC_RELEASE);
    }
    return 0;
}

/* Gives the next packet's length, type included, which then starts at inbound + 2; 0 if none is whole. */
static inline int midpeg_shm_next_(midpeg_shm *c) {
    int had_closed = midpeg_shm_has_closed_(c);
    c->held -= c->given;
    memmove(c->inbound, c->inbound + c->given, c->held);
    c->given = 0;
    for (;;) {
        size_t slot = midpeg_shm_slot_(c, 1, c->taken), length;
        uint64_t stamp;
        if (c->held >= 2) {
            length = (size_t)c->inbound[0] << 8 | c->inbound[1];
            if (length == 0 || length > 1 + MIDPEG_SHM_MAX_MESSAGE) return -EPROTO;
            if (c->held >= 2 + length) {
                c->given = 2 + length;
                return (int)length;
            }
        }
        stamp = __atomic_load_n(midpeg_shm_word_(c, slot + MIDPEG_SHM_PAYLOAD), __ATOMIC_ACQUIRE);
        if (stamp >> 8 != c->taken + 1) return had_closed ? -EPIPE : 0;
        length = stamp & 255;
        if (length == 0 || length > MIDPEG_SHM_PAYLOAD) return -EPROTO;
        memcpy(c->inbound + c->held, c->map + slot, length);
        c->held += length;
        c->was_heard = 1;
        __atomic_store_n(midpeg_shm_word_(c, MIDPEG_SHM_CLIENT_TAKEN), ++c->taken, __ATOMIC_RELEASE);
    }
}

/* Logs in, and asks for the messages from `sequence` on; 0 is for new ones only. `session` is NULL
 * for today's. It fails with EACCES for a wrong user or password, and with EALREADY if the account
 * is connected or that session is older than the day before. That day's gives its last messages and ends. */
static inline int midpeg_shm_log_in(midpeg_shm *c, const char *path, const char *user, const char *password,
                                    const char *session, uint64_t sequence) {
    const struct timespec nap = {0, 1000000};
    uint64_t deadline_ns = midpeg_shm_now_ns_() + MIDPEG_SHM_LOGIN_SECONDS * UINT64_C(1000000000);
    char request[47];
    int outcome, at;
    /* First, since `session` may be this client's own. */
    snprintf(request, sizeof request, "%-6.6s%-10.10s%-10.10s%20" PRIu64, user, password, session ? session : "", sequence);
    memset(c, 0, sizeof *c);
    /* Busy: another client has just taken the file, and the venue is about to replace it. */
    while ((outcome = midpeg_shm_attach_(c, path)) == -EBUSY && midpeg_shm_now_ns_() < deadline_ns) {
        midpeg_shm_close(c);
        nanosleep(&nap, NULL);
    }
    if (outcome == 0) outcome = midpeg_shm_put_(c, 'L', request, 46);
    while (outcome == 0 && (outcome = midpeg_shm_next_(c)) == 0) {
        if (midpeg_shm_now_ns_() >= deadline_ns) outcome = -ETIMEDOUT;
        nanosleep(&nap, NULL);
    }
    if (outcome == 31 && c->inbound[2] == 'A') {
        memcpy(c->session, c->inbound + 3, 10);
        for (at = 13; at < 33; at++)
            if (c->inbound[at] != ' ') c->next_sequence = c->next_sequence * 10 + (uint64_t)(c->inbound[at] - '0');
        return 0;
    }
    if (outcome > 0) outcome = c->inbound[2] != 'J' ? -EPROTO : c->inbound[3] == 'A' ? -EACCES : -EALREADY;
    midpeg_shm_close(c);
    return outcome;
}

/* Sends one OUCH message. EAGAIN means that the ring is full: poll, and try again. */
static inline int midpeg_shm_send(midpeg_shm *c, const void *message, size_t length) {
    return midpeg_shm_put_(c, 'U', message, length);
}

/* Points `message` at the venue's next message, which lasts until the next call, and gives its length;
 * 0 if none has come. EPIPE means that the venue has closed, ended the session or died.
 * Call it at least every few seconds, since it also sends the heartbeats. */
static inline int midpeg_shm_poll(midpeg_shm *c, const unsigned char **message) {
    uint64_t now_ns = midpeg_shm_now_ns_();
    int length, has_died = 0;
    if (!c->map) return -EPIPE;
    if (now_ns >= c->next_beat_ns) {
        c->next_beat_ns = now_ns + 1000000000u;
        midpeg_shm_put_(c, 'R', "", 0);
        has_died = !c->was_heard && midpeg_shm_lock_(c->fd, F_OFD_GETLK, 0) == F_UNLCK;
        c->was_heard = 0;
    }
    while ((length = midpeg_shm_next_(c)) > 0) {
        if (c->inbound[2] == 'Z') return -EPIPE;
        if (c->inbound[2] == 'S') {
            c->next_sequence++;
            *message = c->inbound + 3;
            return length - 1;
        }
    }
    return has_died ? -EPIPE : length;
}

#endif
