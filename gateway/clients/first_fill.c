/* Rests a buy of ZVZZT over shared memory, sells into it, and prints the fills. It is C, and C++ too.
 *
 *     cc -O2 first_fill.c -o first_fill && ./first_fill /dev/shm/alice ALICE secret
 */
#include "midpeg_shm.h"

static void put32(unsigned char *at, uint32_t value) {
    int index;
    for (index = 0; index < 4; index++) at[index] = (unsigned char)(value >> (24 - 8 * index));
}

static uint32_t get32(const unsigned char *at) {
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

/* OUCH 4.2's Enter Order, for 100 shares at $10.05. */
static int enter(midpeg_shm *client, char side) {
    unsigned char order[48] = {0};
    /* The next sequence number makes a token that has not been used today. */
    snprintf((char *)order, sizeof order, "O%c%013" PRIu64 "%c", side, client->next_sequence, side);
    put32(order + 16, 100);
    memcpy(order + 20, "ZVZZT   ", 8);
    put32(order + 28, 100500);
    put32(order + 32, 99999);
    memcpy(order + 36, "    YAN", 7);
    order[47] = 'N';
    return midpeg_shm_send(client, order, sizeof order);
}

int main(int count, char **arguments) {
    midpeg_shm client;
    const unsigned char *message;
    int outcome, fills = 0;
    if (count != 4) return fprintf(stderr, "usage: first_fill FILE USER PASSWORD\n"), 2;
    outcome = midpeg_shm_log_in(&client, arguments[1], arguments[2], arguments[3], NULL, 0);
    if (outcome == 0) outcome = enter(&client, 'B');
    if (outcome == 0) outcome = enter(&client, 'S');
    while (outcome >= 0 && fills < 2) {
        if ((outcome = midpeg_shm_poll(&client, &message)) <= 0) continue;
        if (message[0] == 'J') return fprintf(stderr, "rejected with code %c\n", message[23]), 1;
        if (message[0] == 'E') {
            printf("%c filled %" PRIu32 " at %.2f\n", message[9], get32(message + 23), get32(message + 27) / 1e4);
            fills++;
        }
    }
    midpeg_shm_close(&client);
    if (outcome < 0) fprintf(stderr, "%s: %s\n", arguments[1], strerror(-outcome));
    return outcome < 0;
}
