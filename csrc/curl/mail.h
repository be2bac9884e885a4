// One message by SMTP. It is sent on a thread of its own, because libcurl blocks for the relay's last answers even in
// its multi interface.
#ifndef WSDL_CURL_MAIL_H
#define WSDL_CURL_MAIL_H

#include "base/text.h"
#include "curl/settings.h"

typedef struct MailJob MailJob;

// All of it is copied.
typedef struct MailMessage {
    const char *url;
    const char *from;
    Text recipients; // each ends in NUL
    Text body;       // headers and content, with CRLF line ends
    double timeout;
    double connect_timeout;
    bool needs_tls; // whether to fail if an smtp:// relay offers no STARTTLS
} MailMessage;

typedef struct MailOutcome {
    const char *cause; // NULL if the relay took the message; else valid until the job is released
    bool timed_out;
    bool was_sent; // whether the relay may have the message
} MailOutcome;

// Gives NULL and a constant `cause` if it can't start.
MailJob *mail_start(const HttpSettings *settings, const MailMessage *message, const char **cause);

// False while it runs, which is for the message's timeout at most: a job that is still looking up a name then counts
// as timed out, and will send nothing.
bool mail_outcome(MailJob *job, MailOutcome *outcome);

// Never waits: a job that still runs finishes by itself.
void mail_release(MailJob *job);

#endif
