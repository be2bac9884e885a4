#include "xmlsec/coverage.h"

#include <libxml/hash.h>
#include <libxml/valid.h>

#define EACH_ATTRIBUTE(attribute, element)                                                                             \
    for (xmlAttr * (attribute) = (element)->properties; (attribute); (attribute) = (attribute)->next)

// xmlsec pastes the id into an XPointer expression, so it must hold nothing that has a meaning there.
static bool is_plain_fragment(Text uri) {
    return uri.length > 1 && uri.data[0] == '#' && !strpbrk(uri.data + 1, " \t\r\n'\"()^%#");
}

// SAML 1.1 calls it AssertionID.
static bool is_id(const xmlAttr *attribute) {
    return xmlStrcasecmp(attribute->name, (const xmlChar *)"id") == 0 || name_is(attribute->name, "AssertionID");
}

// What one reference names.
typedef struct Target {
    Text id; // it ends in NUL; empty for the whole document
    xmlAttr *attribute;
} Target;

// One pass serves all the references, since a large tree doesn't fit the processor's caches.
static bool find_ids(xmlNode *root, Target *targets, size_t count, Failure *failure) {
    EACH_ELEMENT(element, root) {
        EACH_ATTRIBUTE(attribute, element) {
            Text id = is_id(attribute) ? attribute_value(attribute) : text_of("");
            for (Target *target = targets; id.length > 0 && target < targets + count; target++) {
                if (!text_equal(target->id, id)) {
                    continue;
                }
                if (target->attribute && target->attribute->parent != element) {
                    return failure_set(failure, FAILURE_DATA, "several elements have the signed id \"%.*s\"",
                                       TEXT_EXCERPT(id));
                }
                target->attribute = attribute;
            }
        }
    }
    return true;
}

static xmlNode *register_id(xmlDoc *tree, const Target *target, Failure *failure) {
    if (!target->attribute) {
        failure_set(failure, FAILURE_DATA, "no element has the signed id \"%.*s\"", TEXT_EXCERPT(target->id));
        return NULL;
    }
    const xmlChar *id = (const xmlChar *)target->id.data;
    if (!xmlGetID(tree, id)) {
        (void)xmlAddID(NULL, tree, id, target->attribute);
    }
    const xmlAttr *known = xmlGetID(tree, id);
    if (!known || known->parent != target->attribute->parent) {
        failure_set(failure, FAILURE_DATA, "the signed id \"%.*s\" is ambiguous", TEXT_EXCERPT(target->id));
        return NULL;
    }
    return known->parent;
}

bool coverage_resolve(Coverage *coverage, Document *document, xmlNode *signed_info, bool allows_document,
                      Failure *failure) {
    Target targets[MAX_REFERENCES];
    size_t count = 0;
    EACH_CHILD(reference, signed_info) {
        if (!name_is(reference->name, "Reference")) {
            continue;
        }
        if (count == MAX_REFERENCES) {
            return failure_set(failure, FAILURE_DATA, "the signature has over %d references", MAX_REFERENCES);
        }
        Text uri = element_attribute(reference, "URI");
        if (!is_plain_fragment(uri) && !(allows_document && uri.length == 0)) {
            return failure_set(failure, FAILURE_DATA,
                               "the signature refers to \"%.*s\"; only \"#id\" in this message is allowed",
                               TEXT_EXCERPT(uri));
        }
        targets[count++] = (Target){.id = uri.length > 0 ? text_after(uri, 1) : uri};
    }
    xmlNode *root = xmlDocGetRootElement(document->tree);
    if (!find_ids(root, targets, count, failure)) {
        return false;
    }
    for (coverage->count = 0; coverage->count < count; coverage->count++) {
        const Target *target = &targets[coverage->count];
        coverage->elements[coverage->count] =
            target->id.length > 0 ? register_id(document->tree, target, failure) : root;
        if (!coverage->elements[coverage->count]) {
            return false;
        }
    }
    return true;
}

static bool coverage_has(const Coverage *coverage, const xmlNode *element) {
    for (size_t i = 0; i < coverage->count; i++) {
        if (coverage->elements[i] == element) {
            return true;
        }
    }
    return false;
}

// An id, or a reference to one, without what a forgiving reader would skip. NULL if memory runs out.
static xmlChar *copy_bare_id(const xmlAttr *attribute) {
    Text id = text_trim(attribute_value(attribute));
    id = text_starts_with(id, "#") ? text_trim(text_after(id, 1)) : id;
    return xmlStrndup((const xmlChar *)id.data, (int)id.length);
}

static bool gather_unsigned_ids(const Coverage *coverage, xmlNode *root, xmlHashTable *ids, Failure *failure) {
    for (xmlNode *element = root; element;) {
        if (coverage_has(coverage, element)) {
            element = element_past(element, root);
            continue;
        }
        EACH_ATTRIBUTE(attribute, element) {
            if (name_is(attribute->name, "id")) {
                xmlChar *id = copy_bare_id(attribute);
                bool is_added = id && xmlHashUpdateEntry(ids, id, element, NULL) == 0;
                xmlFree(id);
                if (!is_added) {
                    return failure_set_no_memory(failure);
                }
            }
        }
        element = element_next(element, root);
    }
    return true;
}

static bool check_links(xmlNode *covered, xmlHashTable *unsigned_ids, Failure *failure) {
    EACH_ELEMENT(element, covered) {
        EACH_ATTRIBUTE(attribute, element) {
            if (!name_is(attribute->name, "href") && !name_is(attribute->name, "ref")) {
                continue;
            }
            xmlChar *id = copy_bare_id(attribute);
            if (!id) {
                return failure_set_no_memory(failure);
            }
            const xmlNode *target = xmlHashLookup(unsigned_ids, id);
            xmlFree(id);
            if (target) {
                return failure_set(failure, FAILURE_DATA, "the signed <%s> refers to <%s>, which is not signed",
                                   element->name, target->name);
            }
        }
    }
    return true;
}

bool coverage_check_links(const Coverage *coverage, const Document *document, Failure *failure) {
    xmlHashTable *ids = xmlHashCreate(0);
    if (!ids) {
        return failure_set_no_memory(failure);
    }
    bool is_sound = gather_unsigned_ids(coverage, xmlDocGetRootElement(document->tree), ids, failure);
    for (size_t i = 0; is_sound && xmlHashSize(ids) > 0 && i < coverage->count; i++) {
        is_sound = check_links(coverage->elements[i], ids, failure);
    }
    xmlHashFree(ids, NULL);
    return is_sound;
}
