// A WSDL's policies as they were written, for the Lua modules to interpret when the option security.policy asks.
#ifndef WSDL_MODEL_POLICIES_H
#define WSDL_MODEL_POLICIES_H

#include "base/map.h"
#include "base/symbol.h"

// An operator, an assertion or a reference.
typedef struct PolicyNode {
    const Symbol *ns, *name;
    const char *text;   // of an element that has no children, or NULL
    List attributes;    // strings: a namespace or NULL, a local name, its value, and so on
    List prefixes;      // strings: a prefix that `text` may use, as an XPath does, its namespace, and so on
    List children;      // PolicyNode
    size_t refers_to;   // the number of the tree that a reference leads to; 0 if it leads nowhere
    size_t tree_number; // for the root of a tree: 1 + its index in `trees`
} PolicyNode;

// The last three are for the messages of a Signature or an Operation. All its faults count as one.
typedef enum PolicyScope {
    POLICY_OF_SUBJECT,
    POLICY_OF_INPUT,
    POLICY_OF_OUTPUT,
    POLICY_OF_FAULT,
    POLICY_SCOPE_COUNT
} PolicyScope;

typedef struct Policies {
    List trees; // PolicyNode: each named policy that is in use, and for each subject an <All> of what is attached
    // Such an <All> by its subject: a Service, Port, Binding, PortType, Signature, Operation or Message.
    Map attached[POLICY_SCOPE_COUNT];
    // The namespace of a PolicyAttachment whose subject was not found, and which may so apply to any; or NULL.
    const Symbol *unplaced_attachment;
} Policies;

#endif
