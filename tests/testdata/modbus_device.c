// A Modbus device on libmodbus, which misbehaves on request.
//
//   modbus_device tcp PORT | rtu PATH
//
// It prints "ready PORT", and "holding ADDRESS VALUE" for each change that a
// client makes. It reads commands, each with two numbers:
//
//   input ADDRESS VALUE   set an input register
//   late COUNT MS         delay the next replies
//   wrong COUNT 0         answer the next requests with too few bytes
//   busy COUNT 0          answer them with exception 6
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SIZE = 128, MAX_FILES = 64 };

static modbus_t *bus;
static modbus_mapping_t *map;
static int late, delay_ms, wrong, busy;

static void obey(void) {
	char word[16];
	int a, b;
	if (scanf("%15s %d %d", word, &a, &b) != 3) exit(0);
	getchar();
	if (!strcmp(word, "input")) map->tab_input_registers[a] = b;
	if (!strcmp(word, "late")) late = a, delay_ms = b;
	if (!strcmp(word, "wrong")) wrong = a;
	if (!strcmp(word, "busy")) busy = a;
}

static int answer(void) {
	uint8_t request[MODBUS_MAX_ADU_LENGTH];
	uint16_t before[SIZE];
	int length = modbus_receive(bus, request);
	if (length <= 0) return length;
	memcpy(before, map->tab_registers, sizeof before);
	if (late > 0) late--, usleep(1000 * delay_ms);
	if (busy > 0) {
		busy--;
		modbus_reply_exception(bus, request, MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY);
	} else if (wrong > 0) {
		wrong--;
		uint8_t stump[] = {request[0], request[1], 0, 0, 0, 4, 1, 4, 1, 9};
		if (write(modbus_get_socket(bus), stump, sizeof stump) < 0) return -1;
	} else {
		modbus_reply(bus, request, length, map);
	}
	for (int i = 0; i < SIZE; i++)
		if (map->tab_registers[i] != before[i]) printf("holding %d %d\n", i, map->tab_registers[i]);
	return length;
}

int main(int argc, char **argv) {
	if (argc != 3) return 2;
	signal(SIGPIPE, SIG_IGN);
	setvbuf(stdin, NULL, _IONBF, 0);
	setvbuf(stdout, NULL, _IOLBF, 0);
	map = modbus_mapping_new(SIZE, SIZE, SIZE, SIZE);
	for (int i = 0; i < SIZE; i++) map->tab_registers[i] = 999, map->tab_input_registers[i] = i;
	int tcp = !strcmp(argv[1], "tcp"), count = 2;
	struct pollfd files[MAX_FILES] = {{0, POLLIN, 0}, {-1, POLLIN, 0}};
	struct sockaddr_in own = {0};
	if (tcp) {
		bus = modbus_new_tcp("127.0.0.1", atoi(argv[2]));
		files[1].fd = modbus_tcp_listen(bus, 16);
		getsockname(files[1].fd, (struct sockaddr *)&own, &(socklen_t){sizeof own});
	} else {
		bus = modbus_new_rtu(argv[2], 115200, 'N', 8, 1);
		modbus_set_slave(bus, 1);
		if (modbus_connect(bus) == 0) files[1].fd = modbus_get_socket(bus);
	}
	if (files[1].fd < 0) return perror(argv[2]), 1;
	printf("ready %d\n", ntohs(own.sin_port));
	while (poll(files, count, -1) >= 0) {
		if (files[0].revents) obey();
		for (int i = count - 1; i > 1; i--) {
			if (!files[i].revents) continue;
			modbus_set_socket(bus, files[i].fd);
			if (answer() < 0) close(files[i].fd), files[i] = files[--count];
		}
		if (files[1].revents && !tcp) answer();
		if (files[1].revents && tcp && count < MAX_FILES) files[count++] = (struct pollfd){accept(files[1].fd, NULL, NULL), POLLIN, 0};
	}
	return 1;
}
