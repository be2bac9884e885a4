// WS-Policy and required extensions: keeps the policies, and finds whether they ask for WS-Addressing, and what they
// ask for in vain.
#include "model/wsdl.h"

enum {
    MOST_LACKS = 8
};

typedef struct Demands {
    Addressing addressing;
    const Symbol *lacks[MOST_LACKS]; // the names of assertions that we can't meet
    size_t lack_count;
} Demands;

// The component of a policy that has a name. It is read when it is first referred to.
typedef struct NamedPolicy {
    Demands demands;
    PolicyNode *tree;
} NamedPolicy;

// The assertions that the options can meet. What they hold is detail, unless it is in `features`.
static const char *const supported[] = {
    "Anonymous",
    "AsymmetricBinding",
    "AuthenticationPolicy",
    "BasicAuthentication",
    "ContentEncryptedElements",
    "DigestAuthentication",
    "DomainInternet",
    "EncryptedElements",
    "EncryptedParts",
    "EncryptedSupportingTokens",
    "EndorsingEncryptedSupportingTokens",
    "EndorsingSupportingTokens",
    "FailoverPolicy",
    "Https",
    "MTOM",
    "NegotiateAuthentication",
    "NtlmAuthentication",
    "OptimizedMimeSerialization",
    "RequiredElements",
    "RequiredParts",
    "SignedElements",
    "SignedEncryptedSupportingTokens",
    "SignedEndorsingEncryptedSupportingTokens",
    "SignedEndorsingSupportingTokens",
    "SignedParts",
    "SignedSupportingTokens",
    "SupportingTokens",
    "TransportBinding",
    "Trust10",
    "Trust13",
    "UsernameToken",
    "Wss10",
    "Wss11",
};

// The assertions that calls go without: always, or unless an option is given.
typedef struct Feature {
    const char *assertion, *name, *option;
} Feature;

static const Feature features[] = {
    {"BinaryEncoding", "binary XML", NULL},
    {"IssuedToken", "a token from WS-Trust", "security.policy"},
    {"KerberosToken", "Kerberos tokens", NULL},
    {"RMAssertion", "WS-ReliableMessaging", NULL},
    {"SamlToken", "SAML", "security.token or security.sts"},
    {"SecureConversationToken", "WS-SecureConversation", "security.policy"},
    {"SecurityContextToken", "a security context that was agreed elsewhere", NULL},
    {"SpnegoContextToken", "SPNEGO tokens", NULL},
    {"SslContextToken", "TLS negotiation in SOAP messages", NULL},
    {"SymmetricBinding", "message protection with a shared key", "security.policy"},
};

static bool is_supported(const Symbol *name) {
    for (size_t i = 0; i < sizeof supported / sizeof *supported; i++) {
        if (symbol_is(name, supported[i])) {
            return true;
        }
    }
    return false;
}

static const Feature *feature_of(const Symbol *name) {
    for (size_t i = 0; i < sizeof features / sizeof *features; i++) {
        if (symbol_is(name, features[i].assertion)) {
            return &features[i];
        }
    }
    return NULL;
}

static Addressing addressing_asked_by(const XmlNode *node) {
    if (!xml_named(node, "UsingAddressing") && !xml_named(node, "Addressing")) {
        return ADDRESSING_NONE;
    }
    return text_starts_with(symbol_text(node->name->ns), "http://schemas.xmlsoap.org/ws/2004/") ? ADDRESSING_2004_08
                                                                                                : ADDRESSING_1_0;
}

static void add_lack(Demands *demands, const Symbol *name) {
    for (size_t i = 0; i < demands->lack_count; i++) {
        if (demands->lacks[i] == name) {
            return;
        }
    }
    if (demands->lack_count < MOST_LACKS) {
        demands->lacks[demands->lack_count++] = name;
    }
}

static void merge(Demands *demands, const Demands *more) {
    demands->addressing = demands->addressing ? demands->addressing : more->addressing;
    for (size_t i = 0; i < more->lack_count; i++) {
        add_lack(demands, more->lacks[i]);
    }
}

static PolicyNode *add_node(Reader *reader, PolicyNode *parent, const Symbol *ns, const Symbol *name) {
    PolicyNode *node = reader_new(reader, sizeof *node);
    *node = (PolicyNode){.ns = ns, .name = name};
    if (parent) {
        reader_add(reader, &parent->children, node);
    }
    return node;
}

static void add_attribute(Reader *reader, PolicyNode *node, const Symbol *ns, const char *name, Text value) {
    reader_add(reader, &node->attributes, ns ? ns->text : NULL);
    reader_add(reader, &node->attributes, name);
    reader_add(reader, &node->attributes, reader_copy(reader, value));
}

static PolicyNode *add_tree(Wsdl *wsdl) {
    List *trees = &wsdl->model->policies.trees;
    PolicyNode *root = add_node(&wsdl->reader, NULL, NULL, reader_intern(&wsdl->reader, text_of("All")));
    reader_add(&wsdl->reader, trees, root);
    root->tree_number = trees->count;
    return root;
}

// Keeps the namespace of each word in the text that is followed by a colon, if it is a prefix that is declared.
static void add_text(Reader *reader, PolicyNode *copy, const XmlNode *node) {
    Text text = text_trim(xml_text(reader_tree(reader), node));
    copy->text = reader_copy(reader, text);
    size_t start = 0;
    for (size_t at = 0; at + 1 < text.length; at++) {
        char c = text.data[at];
        QName name;
        // The colon is passed with one character after it, which stands for the local name.
        if (c == ':' && at > start && is_name((Text){text.data + at + 1, 1}) &&
            xml_resolve(reader_tree(reader), node, (Text){text.data + start, at + 2 - start}, &name,
                        &reader->failure) &&
            name.ns) {
            reader_add(reader, &copy->prefixes, reader_intern(reader, (Text){text.data + start, at - start})->text);
            reader_add(reader, &copy->prefixes, name.ns->text);
        }
        if (is_space(c) || strchr(":/[(|=", c)) {
            start = at + 1;
        }
    }
}

static PolicyNode *add_copy(Reader *reader, PolicyNode *parent, const XmlNode *node) {
    PolicyNode *copy = add_node(reader, parent, node->name->ns, node->name->local);
    XML_EACH_ATTRIBUTE (attribute, node) {
        Text value = text_trim(xml_value(reader_tree(reader), attribute));
        add_attribute(reader, copy, attribute->name->ns, attribute->name->local->text, value);
    }
    if (!xml_has_children(node) && node->end > node->start) {
        add_text(reader, copy, node);
    }
    return copy;
}

// Each of these copies what it reads into `parent`, and adds what that asks for to `demands`.
static void add_expression(Wsdl *wsdl, const XmlNode *node, bool is_detail, PolicyNode *parent, Demands *demands);

// Each policy is read once, so references neither multiply nor loop.
static void add_reference(Wsdl *wsdl, const XmlNode *node, Text uri, PolicyNode *parent, Demands *demands) {
    Reader *reader = &wsdl->reader;
    const char *fragment = text_find(uri, "#");
    Text id = fragment ? text_after(uri, (size_t)(fragment + 1 - uri.data)) : uri;
    const Named *named = map_get(&wsdl->policies, reader_intern(reader, id), NULL);
    PolicyNode *reference = add_node(reader, parent, NULL, reader_intern(reader, text_of("PolicyReference")));
    // A whole URL may hold a password.
    Text shown = fragment || named ? id : text_of("at another URL");
    add_attribute(reader, reference, NULL, "URI", shown);
    if (!named) {
        reader_warn(reader, node, "the policy %.*s is in no document that was loaded; it is ignored",
                    TEXT_EXCERPT(shown));
        return;
    }
    NamedPolicy *policy = named->component;
    if (!policy->tree) {
        const Source *user = reader->source;
        reader->source = named->source;
        policy->tree = add_tree(wsdl);
        add_expression(wsdl, named->node, false, policy->tree, &policy->demands);
        reader->source = user;
    }
    reference->refers_to = policy->tree->tree_number;
    merge(demands, &policy->demands);
}

// What is demanded is the alternative that lacks the least.
static void add_choice(Wsdl *wsdl, const XmlNode *node, bool is_detail, PolicyNode *parent, Demands *demands) {
    PolicyNode *choice = add_copy(&wsdl->reader, parent, node);
    Demands best = {0};
    XML_EACH_CHILD (child, node) {
        Demands alternative = {0};
        add_expression(wsdl, child, is_detail, choice, &alternative);
        if (child == xml_children(node) || alternative.lack_count < best.lack_count) {
            best = alternative;
        }
    }
    merge(demands, &best);
}

static void add_assertion(const XmlNode *node, bool is_detail, Demands *demands) {
    const Symbol *name = node->name->local;
    if (addressing_asked_by(node)) {
        demands->addressing = addressing_asked_by(node);
    } else if (feature_of(name) || (!is_detail && !is_supported(name))) {
        add_lack(demands, name);
    }
}

static void add_expression(Wsdl *wsdl, const XmlNode *node, bool is_detail, PolicyNode *parent, Demands *demands) {
    Reader *reader = &wsdl->reader;
    Demands waived = {0};
    if (is_true(reader_foreign_attribute(reader, node, "Optional")) ||
        is_true(reader_foreign_attribute(reader, node, "Ignorable"))) {
        demands = &waived;
    }
    reader_descend(reader, node, 1);
    if (xml_named(node, "PolicyReference")) {
        add_reference(wsdl, node, wsdl_written(wsdl, node, "URI"), parent, demands);
    } else if (xml_named(node, "ExactlyOne") || xml_named(node, "OneOrMore")) {
        add_choice(wsdl, node, is_detail, parent, demands);
    } else {
        PolicyNode *copy = add_copy(reader, parent, node);
        bool is_operator = xml_named(node, "Policy") || xml_named(node, "All");
        if (!is_operator) {
            add_assertion(node, is_detail, demands);
        }
        XML_EACH_CHILD (child, node) {
            add_expression(wsdl, child, is_detail || !is_operator, copy, demands);
        }
    }
    reader_ascend(reader, 1);
}

static void warn_of_lack(Reader *reader, const XmlNode *node, const Symbol *name) {
    const Feature *feature = feature_of(name);
    if (!reader_first_time(reader, features, name)) {
        return;
    }
    if (feature && feature->option) {
        reader_remark(reader, node,
                      reader_format(reader, "a policy demands %s (%s); calls go without it unless %s is given",
                                    feature->name, name->text, feature->option));
    } else if (feature) {
        reader_warn(reader, node, "a policy demands %s (%s), which this library lacks; calls go without it",
                    feature->name, name->text);
    } else {
        reader_warn(reader, node, "a policy demands %s, which this library doesn't know; calls go without it",
                    name->text);
    }
}

static void warn_if_required(Reader *reader, const XmlNode *extension) {
    if (is_true(reader_foreign_attribute(reader, extension, "required")) && !addressing_asked_by(extension) &&
        reader_first_time(reader, supported, extension->name->local)) {
        reader_warn(reader, extension,
                    "the required extension " QNAME_FORMAT " is not fully supported; it is passed over",
                    QNAME_PARTS(xml_qname(extension)));
    }
}

static bool is_extension(const XmlNode *node) {
    return vocabulary_of(node->name->ns) == VOCABULARY_OTHER;
}

static void declare_policy(Wsdl *wsdl, const XmlNode *node) {
    Reader *reader = &wsdl->reader;
    Named *policy = reader_scratch(reader, sizeof *policy);
    *policy = (Named){.source = reader->source, .node = node, .component = reader_scratch(reader, sizeof(NamedPolicy))};
    XML_EACH_ATTRIBUTE (attribute, node) {
        if (xml_named(attribute, "Id") || xml_named(attribute, "id") || xml_named(attribute, "Name")) {
            const Symbol *id = reader_intern(reader, text_trim(xml_value(reader_tree(reader), attribute)));
            reader_put(reader, &wsdl->policies, id, NULL, policy);
        }
    }
}

// A policy that stands within a binding or an operation may have a name too, by which others refer to it.
static void declare_within(Wsdl *wsdl, const XmlNode *node) {
    for (const XmlNode *inner = node; inner < xml_after(node); inner = xml_children(inner)) {
        if (inner->attributes > 0 && xml_named(inner, "Policy")) {
            declare_policy(wsdl, inner);
        }
    }
}

void wsdl_declare_policies(Wsdl *wsdl, const XmlNode *node) {
    XML_EACH_CHILD (child, node) {
        if (is_extension(child)) {
            warn_if_required(&wsdl->reader, child);
        }
        if (!xml_named(child, "types")) {
            declare_within(wsdl, child);
        }
    }
}

// The tree of what is attached to a subject, which is made on first use.
static PolicyNode *attached_to(Wsdl *wsdl, const void *subject, PolicyScope scope) {
    Map *attached = &wsdl->model->policies.attached[scope];
    PolicyNode *tree = map_get(attached, subject, NULL);
    if (!tree) {
        tree = add_tree(wsdl);
        failure_check(&wsdl->reader.failure, map_put(attached, &wsdl->reader.schema->arena, subject, NULL, tree));
    }
    return tree;
}

static void add_policy_attachments(Wsdl *wsdl, const List *attachments, PolicyNode *parent, Demands *demands) {
    Reader *reader = &wsdl->reader;
    const Source *user = reader->source;
    for (size_t i = 0; i < attachments->count; i++) {
        const Named *attachment = attachments->items[i];
        reader->source = attachment->source;
        reader_spend(reader, attachment->node,
                     attachment->node->size * sizeof(PolicyNode) + (attachment->node->end - attachment->node->start));
        XML_EACH_CHILD (child, attachment->node) {
            if (xml_named(child, "Policy") || xml_named(child, "PolicyReference")) {
                add_expression(wsdl, child, false, parent, demands);
            }
        }
    }
    reader->source = user;
}

static Addressing read_attached(Wsdl *wsdl, const XmlNode *node, const void *subject, PolicyScope scope) {
    Reader *reader = &wsdl->reader;
    Demands demands = {0};
    Text uris = reader_foreign_attribute(reader, node, "PolicyURIs");
    for (Text uri; text_next_word(&uris, &uri);) {
        add_reference(wsdl, node, uri, attached_to(wsdl, subject, scope), &demands);
    }
    XML_EACH_CHILD (child, node) {
        if (!is_extension(child)) {
            continue;
        }
        if (xml_named(child, "Policy") || xml_named(child, "PolicyReference") || addressing_asked_by(child)) {
            add_expression(wsdl, child, false, attached_to(wsdl, subject, scope), &demands);
        } else {
            warn_if_required(reader, child);
        }
    }
    const List *attachments = map_get(&wsdl->attachments, node, NULL);
    if (attachments) {
        add_policy_attachments(wsdl, attachments, attached_to(wsdl, subject, scope), &demands);
    }
    for (size_t i = 0; i < demands.lack_count; i++) {
        warn_of_lack(reader, node, demands.lacks[i]);
    }
    return demands.addressing;
}

void wsdl_add_fault_policies(Wsdl *wsdl, const Message *message, const Signature *signature) {
    const PolicyNode *tree = map_get(&wsdl->model->policies.attached[POLICY_OF_SUBJECT], message, NULL);
    if (tree) {
        const Symbol *name = reader_intern(&wsdl->reader, text_of("PolicyReference"));
        add_node(&wsdl->reader, attached_to(wsdl, signature, POLICY_OF_FAULT), NULL, name)->refers_to =
            tree->tree_number;
    }
}

Addressing wsdl_read_policies(Wsdl *wsdl, const XmlNode *node, const void *subject) {
    static const char *const messages[POLICY_SCOPE_COUNT] = {NULL, "input", "output", "fault"};
    Addressing addressing = read_attached(wsdl, node, subject, POLICY_OF_SUBJECT);
    XML_EACH_CHILD (child, node) {
        for (PolicyScope scope = POLICY_OF_INPUT; scope < POLICY_SCOPE_COUNT; scope++) {
            if (is_wsdl(child, messages[scope])) {
                read_attached(wsdl, child, subject, scope);
            }
        }
    }
    return addressing;
}
