// gSOAP's generated C, at its fastest: no HTTP, no pass to count the length, and no search for shared pointers.
#include "soapH.h"

#include "OrdersSoap.nsmap"
#include "contender.h"

static struct soap *soap;
static Bytes reply, request, payload;
static size_t reply_read, request_capacity;

static struct _o__ListOrdersResponse orders;
static struct _o__AddResponse sum;
static struct e__ListTicketsResponse tickets;
static struct _f__SwapResponse file;

static size_t receive(struct soap *context, char *into, size_t room) {
    size_t size = reply.size - reply_read < room ? reply.size - reply_read : room;
    memcpy(into, reply.data + reply_read, size);
    reply_read += size;
    return size;
}

static int keep(struct soap *context, const char *data, size_t size) {
    if (request.size + size > request_capacity) {
        request_capacity = 2 * (request.size + size);
        request.data = realloc(request.data, request_capacity);
        require(request.data != NULL, "memory");
    }
    memcpy(request.data + request.size, data, size);
    request.size += size;
    return SOAP_OK;
}

static void open_context(void) {
    soap = soap_new1(SOAP_C_UTFSTRING | SOAP_ENC_PLAIN | SOAP_XML_TREE);
    soap->frecv = receive;
    soap->fsend = keep;
}

static void begin_call(void) {
    soap_end(soap);
    reply_read = request.size = 0;
}

static void decode(void) {
    begin_call();
    require(soap_recv___o__ListOrders(soap, &orders) == SOAP_OK, "decoding");
}

static void encode(void) {
    begin_call();
    struct _o__PutOrders put = {.__sizeorder = orders.__sizeorder, .order = orders.order};
    require(soap_send___o__PutOrders(soap, "", NULL, &put) == SOAP_OK, "encoding");
}

static void small(void) {
    begin_call();
    require(soap_call___o__Add(soap, "", NULL, &(struct _o__Add){.a = 20, .b = 22}, &sum) == SOAP_OK, "calling");
}

static void multiref(void) {
    begin_call();
    soap_clr_imode(soap, SOAP_XML_TREE);
    require(soap_recv_e__ListTickets(soap, &tickets) == SOAP_OK, "decoding");
}

static void download(void) {
    begin_call();
    require(soap_recv___f__Swap(soap, &file) == SOAP_OK, "decoding");
}

static void upload(void) {
    begin_call();
    struct _f__Swap swap = {.data = {.__ptr = (unsigned char *)payload.data, .__size = (int)payload.size}};
    require(soap_send___f__Swap(soap, "", NULL, &swap) == SOAP_OK, "encoding");
}

static void report_orders(void) {
    for (const struct o__Order *order = orders.order; order < orders.order + orders.__sizeorder; order++)
        printf("%lld %s %s %d\n", (long long)order->id, order->customer, order->address->city, order->line[2].quantity);
}

static void report_tickets(void) {
    for (int i = 0; i < tickets.tickets->__size; i++)
        printf("%d %s\n", tickets.tickets->__ptr[i]->number, tickets.tickets->__ptr[i]->owner->name);
}

static void report_request(void) {
    fwrite(request.data, 1, request.size, stdout);
}

static void report_sum(void) {
    printf("%d", sum.sum);
}

static void report_file(void) {
    fwrite(file.data.__ptr, 1, file.data.__size, stdout);
}

static const struct {
    const char *name;
    void (*work)(void), (*report)(void);
} TASKS[] = {
    {"decode", decode, report_orders},      {"encode", encode, report_request},  {"small", small, report_sum},
    {"multiref", multiref, report_tickets}, {"download", download, report_file}, {"upload", upload, report_request},
};

int main(int argc, char **argv) {
    reply = payload = read_file(argv[3]);
    open_context();
    if (strcmp(argv[1], "encode") == 0) {
        decode();
        open_context(); // the first one keeps the orders
    }
    for (size_t i = 0; i < sizeof TASKS / sizeof *TASKS; i++) {
        if (strcmp(argv[1], TASKS[i].name) == 0) {
            take_turns(TASKS[i].work);
            TASKS[i].report();
        }
    }
    return 0;
}
