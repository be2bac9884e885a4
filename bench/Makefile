# Builds the contenders and the probes that are written in C. bench/run calls it in build/bench/.
BENCH := $(dir $(lastword $(MAKEFILE_LIST)))
VPATH = $(BENCH)contenders:$(BENCH)probes:$(BENCH)workload
CFLAGS = -O2

all: gsoap sax curl 5.4/heap.so luajit/heap.so 5.4/floor.so luajit/floor.so 5.4/security_floor.so \
	luajit/security_floor.so

services.h: typemap.dat orders.wsdl encoded.wsdl files.wsdl
	wsdl2h -c -g -t $< -o $@ $(filter %.wsdl,$^)

soapC.c: services.h
	soapcpp2 -c -C -L -x -I/usr/share/gsoap/import $<

gsoap: gsoap.c soapC.c contender.h
	$(CC) $(CFLAGS) -I. $< soapC.c soapClient.c $$(pkg-config --cflags --libs gsoap) -o $@

sax: sax.c contender.h
	$(CC) $(CFLAGS) $< $$(pkg-config --cflags --libs libxml-2.0) -o $@

curl: curl.c contender.h
	$(CC) $(CFLAGS) $< $$(pkg-config --cflags --libs libcurl) -o $@

%/heap.so: heap.c
	mkdir -p $*
	$(CC) $(CFLAGS) -shared -fPIC $< $$(pkg-config --cflags $(subst 5.4,lua5.4,$*)) -o $@

%/floor.so: floor.c
	mkdir -p $*
	$(CC) $(CFLAGS) -fno-plt -shared -fPIC -I$(BENCH)../csrc $< $$(pkg-config --cflags $(subst 5.4,lua5.4,$*)) \
		$$(pkg-config --cflags --libs libxml-2.0) -o $@

%/security_floor.so: security_floor.c
	mkdir -p $*
	$(CC) $(CFLAGS) -shared -fPIC $< $$(pkg-config --cflags $(subst 5.4,lua5.4,$*)) \
		$$(pkg-config --cflags --libs libxml-2.0 libcrypto) -o $@
