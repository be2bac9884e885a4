// Cookies between the rounds of an authentication, which libcurl runs without coming back to Lua. A balancer often sets
// one with the challenge, so that the answer reaches the server that made it.
#ifndef WSDL_CURL_COOKIES_H
#define WSDL_CURL_COOKIES_H

#include <curl/curl.h>

#include "base/buffer.h"

// Puts each cookie that `head` sets into the Cookie line of `headers`, in place of any of its name, and adds its
// Set-Cookie line to `kept`. The list's first entry, which libcurl points to, stays. False if memory runs out.
bool http_cookies_pass_on(Text head, struct curl_slist *headers, Buffer *kept);

#endif
