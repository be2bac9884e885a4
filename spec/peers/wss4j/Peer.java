// WSS4J behind HTTP on loopback, with the Basic Security Profile on. Usage: Peer.java PORT KEY-FOLDER
//
// A request is some lines of the form "verb key=value ...", an empty line, and an envelope. The verbs work on the
// envelope in turn. The answer is what they report, an empty line, and the envelope as it then is.
import com.sun.net.httpserver.HttpServer;
import java.io.*;
import java.net.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.MessageDigest;
import java.security.cert.*;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.*;
import javax.security.auth.callback.Callback;
import javax.xml.crypto.dsig.*;
import javax.xml.crypto.dsig.dom.*;
import javax.xml.crypto.dsig.spec.*;
import javax.xml.parsers.DocumentBuilderFactory;
import org.apache.ws.security.*;
import org.apache.ws.security.components.crypto.Merlin;
import org.apache.ws.security.message.*;
import org.apache.ws.security.message.token.SecurityTokenReference;
import org.apache.ws.security.processor.Processor;
import org.apache.ws.security.util.WSSecurityUtil;
import org.apache.xml.security.c14n.Canonicalizer;
import org.w3c.dom.*;

public class Peer {
    static final String STORE_PASSWORD = "store", USER_PASSWORD = "correct horse";
    static final Map<String, Integer> KEY_REFERENCES = Map.of(
        "certificate", WSConstants.BST_DIRECT_REFERENCE, "issuer_serial", WSConstants.ISSUER_SERIAL,
        "thumbprint", WSConstants.THUMBPRINT_IDENTIFIER, "subject_key_id", WSConstants.SKI_KEY_IDENTIFIER,
        "embedded", WSConstants.X509_KEY_IDENTIFIER);
    static final Merlin crypto = new Merlin();
    // The shared key: the last one that a request's EncryptedKey held, or that the verb "secret" gave.
    static byte[] secret;
    static String encryptedKeySha1;

    final Document document;
    final WSSecHeader header = new WSSecHeader();
    final StringBuilder report = new StringBuilder();
    Map<String, String> given;

    Peer(byte[] envelope) throws Exception {
        DocumentBuilderFactory factory = DocumentBuilderFactory.newInstance();
        factory.setNamespaceAware(true);
        document = factory.newDocumentBuilder().parse(new ByteArrayInputStream(envelope));
    }

    String option(String name, String otherwise) {
        return given.getOrDefault(name, otherwise);
    }

    Element last(String name) {
        NodeList found = document.getElementsByTagNameNS("*", name);
        return (Element) found.item(found.getLength() - 1);
    }

    // Local names with commas between them. "Token" and "STRTransform" stand for the signer's certificate.
    List<WSEncryptionPart> parts(WSSecSignature signer) {
        List<WSEncryptionPart> parts = new ArrayList<>();
        for (String name : option("parts", "Body").split(",")) {
            if (name.equals("Token")) {
                parts.add(new WSEncryptionPart(signer.getBSTTokenId()));
            } else if (name.equals("STRTransform")) {
                parts.add(new WSEncryptionPart(name, null, "Element"));
                parts.get(parts.size() - 1).setId(signer.getSecurityTokenReferenceURI());
            } else {
                Element element = last(name);
                boolean isHeader = element.getParentNode().getLocalName().equals("Header");
                String how = signer != null ? "Element" : name.equals("Body") ? "Content" : isHeader ? "Header" : "Element";
                WSEncryptionPart part = new WSEncryptionPart(name, element.getNamespaceURI(), how);
                part.setElement(element);
                parts.add(part);
            }
        }
        return parts;
    }

    void sign() throws Exception {
        WSSecSignature signer = new WSSecSignature();
        signer.setUserInfo(option("key", "service"), STORE_PASSWORD);
        signer.setKeyIdentifierType(KEY_REFERENCES.get(option("reference", "certificate")));
        signer.setUseSingleCertificate(!given.containsKey("path"));
        signer.setSignatureAlgorithm(option("method", WSConstants.RSA_SHA1));
        signer.setDigestAlgo(option("digest", WSConstants.SHA1));
        signer.prepare(document, crypto, header);
        boolean isLast = given.containsKey("last");
        if (signer.getBSTTokenId() != null) {
            signer.appendBSTElementToHeader(header);
        }
        signer.computeSignature(signer.addReferencesToSign(parts(signer), header), !isLast, null);
        if (signer.getBSTTokenId() != null && !isLast) {
            WSSecurityUtil.prependChildElement(header.getSecurityHeader(), signer.getBinarySecurityTokenElement());
        }
    }

    void encrypt() throws Exception {
        WSSecEncrypt encrypter = new WSSecEncrypt();
        encrypter.setUserInfo(option("key", "client"));
        encrypter.setKeyIdentifierType(KEY_REFERENCES.get(option("reference", "issuer_serial")));
        encrypter.setSymmetricEncAlgorithm(option("cipher", WSConstants.AES_256));
        encrypter.setKeyEnc(option("transport", WSConstants.KEYTRANSPORT_RSAOEP));
        encrypter.setDigestAlgorithm(option("digest", null));
        encrypter.setEmbedEncryptedKey(given.containsKey("embedded"));
        encrypter.prepare(document, crypto);
        Element list = encrypter.encryptForRef(null, parts(null));
        if (given.containsKey("apart") || given.containsKey("embedded")) {
            encrypter.addExternalRefElement(list, header);
        } else {
            encrypter.addInternalRefElement(list);
        }
        if (!given.containsKey("embedded")) {
            encrypter.prependToHeader(header);
        }
        encrypter.prependBSTElementToHeader(header);
        // WSS4J leaves these for a serializer to declare, which the canonicalizer that writes the answer doesn't do.
        WSSecurityUtil.setNamespace(header.getSecurityHeader(), WSConstants.SIG_NS, "ds");
        WSSecurityUtil.setNamespace(header.getSecurityHeader(), WSConstants.ENC_NS, "xenc");
    }

    // How a reply names the shared key: by=key (its EncryptedKeySHA1), by=assertion or by=context, the last two with an id.
    SecurityTokenReference sharedReference() throws Exception {
        SecurityTokenReference holder = new SecurityTokenReference(document);
        holder.addWSSENamespace();
        switch (option("by", "key")) {
            case "key" -> {
                holder.setKeyIdentifierEncKeySHA1(encryptedKeySha1);
                holder.addTokenType(WSConstants.WSS_ENC_KEY_VALUE_TYPE);
            }
            case "assertion" -> {
                holder.setKeyIdentifier(WSConstants.WSS_SAML2_KI_VALUE_TYPE, given.get("id"));
                holder.addTokenType(WSConstants.WSS_SAML2_TOKEN_TYPE);
            }
            default -> {
                var reference = new org.apache.ws.security.message.token.Reference(document);
                reference.setURI(given.get("id"));
                holder.setReference(reference);
            }
        }
        return holder;
    }

    // derived=1 is the version of 2005, and derived=2 that of OASIS.
    <T extends WSSecDerivedKeyBase> T deriving(T builder) throws Exception {
        builder.setWscVersion(Integer.parseInt(given.get("derived")));
        builder.setExternalKey(secret, sharedReference().getElement());
        if (given.containsKey("length")) {
            builder.setDerivedKeyLength(Integer.parseInt(given.get("length")));
        }
        return builder;
    }

    void signShared() throws Exception {
        WSSecSignature signer = new WSSecSignature();
        String method = option("method", WSConstants.HMAC_SHA1), digest = option("digest", WSConstants.SHA1);
        if (given.containsKey("derived")) {
            WSSecDKSign deriver = deriving(new WSSecDKSign());
            deriver.setSignatureAlgorithm(method);
            deriver.setDigestAlgorithm(digest);
            deriver.setParts(parts(signer));
            deriver.build(document, header);
            return;
        }
        signer.setKeyIdentifierType(WSConstants.CUSTOM_KEY_IDENTIFIER);
        signer.setSecurityTokenReference(sharedReference());
        signer.setSecretKey(secret);
        signer.setSignatureAlgorithm(method);
        signer.setDigestAlgo(digest);
        signer.setParts(parts(signer));
        signer.build(document, crypto, header);
    }

    void encryptShared() throws Exception {
        String cipher = option("cipher", WSConstants.AES_256);
        if (given.containsKey("derived")) {
            WSSecDKEncrypt deriver = deriving(new WSSecDKEncrypt());
            deriver.setSymmetricEncAlgorithm(cipher);
            deriver.setParts(parts(null));
            deriver.build(document, header);
        } else {
            var info = new org.apache.xml.security.keys.KeyInfo(document);
            info.addUnknownElement(sharedReference().getElement());
            var key = WSSecurityUtil.prepareSecretKey(cipher, secret);
            List<String> ids = WSSecEncrypt.doEncryption(document, WSSConfig.getNewInstance(), info, key, cipher, parts(null), null);
            Element list = WSSecEncrypt.createDataRefList(document, document.createElementNS(WSConstants.ENC_NS, "xenc:ReferenceList"), ids);
            WSSecurityUtil.prependChildElement(header.getSecurityHeader(), list);
        }
        WSSecurityUtil.setNamespace(header.getSecurityHeader(), WSConstants.ENC_NS, "xenc");
    }

    // The JDK's own XML Signature, for any document. Every attribute called Id counts as one.
    static XMLSignatureFactory jdk(Document document) throws Exception {
        NodeList all = document.getElementsByTagName("*");
        for (int at = 0; at < all.getLength(); at++) {
            for (String namespace : new String[] {null, WSConstants.WSU_NS}) {
                if (((Element) all.item(at)).hasAttributeNS(namespace, "Id")) {
                    ((Element) all.item(at)).setIdAttributeNS(namespace, "Id", true);
                }
            }
        }
        return XMLSignatureFactory.getInstance("DOM", "XMLDSig");
    }

    // Reports whether the last signature was made with a key, whatever its KeyInfo says.
    void validate() throws Exception {
        var context = new DOMValidateContext(crypto.getKeyStore().getCertificate(given.get("key")).getPublicKey(), last("Signature"));
        context.setProperty("org.jcp.xml.dsig.secureValidation", false);
        report.append(jdk(document).unmarshalXMLSignature(context).validate(context) ? "valid" : "invalid");
    }

    // An enveloped signature of the document, or of an id, as the last child of the root.
    void envelop() throws Exception {
        XMLSignatureFactory factory = jdk(document);
        String form = given.containsKey("inclusive") ? CanonicalizationMethod.INCLUSIVE : CanonicalizationMethod.EXCLUSIVE, key = given.get("key");
        var transforms = List.of(factory.newTransform(Transform.ENVELOPED, (TransformParameterSpec) null), factory.newTransform(form, (TransformParameterSpec) null));
        var reference = factory.newReference(option("uri", ""), factory.newDigestMethod(DigestMethod.SHA256, null), transforms, null, null);
        var info = factory.newSignedInfo(factory.newCanonicalizationMethod(form, (C14NMethodParameterSpec) null),
            factory.newSignatureMethod(option("method", SignatureMethod.RSA_SHA256), null), List.of(reference));
        var keys = factory.getKeyInfoFactory();
        var data = keys.newX509Data(List.of(crypto.getKeyStore().getCertificateChain(key)));
        factory.newXMLSignature(info, keys.newKeyInfo(List.of(data)))
            .sign(new DOMSignContext(crypto.getKeyStore().getKey(key, STORE_PASSWORD.toCharArray()), document.getDocumentElement()));
    }

    static String fragment(Object uri) {
        return uri.toString().substring(uri.toString().indexOf('#') + 1);
    }

    @SuppressWarnings("unchecked")
    void describe(WSSecurityEngineResult result) throws Exception {
        int action = (Integer) result.get(result.TAG_ACTION);
        if (action == WSConstants.ENCR && result.get(result.TAG_ENCRYPTED_EPHEMERAL_KEY) instanceof byte[] wrapped) {
            secret = (byte[]) result.get(result.TAG_SECRET);
            encryptedKeySha1 = Base64.getEncoder().encodeToString(MessageDigest.getInstance("SHA-1").digest(wrapped));
        }
        TreeSet<String> names = new TreeSet<>(), algorithms = new TreeSet<>();
        List<WSDataRef> references = (List<WSDataRef>) result.get(result.TAG_DATA_REF_URIS);
        for (WSDataRef reference : references == null ? List.<WSDataRef>of() : references) {
            names.add(reference.getName().getLocalPart());
            algorithms.add(fragment(reference.getAlgorithm()));
            if (reference.getDigestAlgorithm() != null) {
                algorithms.add(fragment(reference.getDigestAlgorithm()));
            }
        }
        String what = String.join(",", names) + " with " + String.join(",", algorithms);
        if (action == WSConstants.SIGN) {
            X509Certificate signer = (X509Certificate) result.get(result.TAG_X509_CERTIFICATE);
            String key = signer != null ? signer.getSubjectX500Principal().getName().split("[=,]")[1]
                : result.get(result.TAG_PRINCIPAL) instanceof WSDerivedKeyTokenPrincipal derived ? derived.getLength() + " derived bytes" : "the secret";
            report.append("signed " + what + " by " + key + "\n");
        } else if (action == WSConstants.ENCR && !names.isEmpty()) {
            report.append("encrypted " + what + "\n");
        } else if (action == WSConstants.UT || action == WSConstants.UT_NOPASSWORD) {
            WSUsernameTokenPrincipal user = (WSUsernameTokenPrincipal) result.get(result.TAG_PRINCIPAL);
            String form = user.getPassword() == null ? "none" : fragment(user.getPasswordType());
            report.append("user " + user.getName() + " " + form + "\n");
        } else if (action == WSConstants.TS) {
            report.append("timestamp\n");
        } else if (action == WSConstants.SC) {
            report.append("confirmation\n");
        }
    }

    static void givePasswords(Callback[] callbacks) {
        for (Callback callback : callbacks) {
            WSPasswordCallback asked = (WSPasswordCallback) callback;
            if (asked.getUsage() == WSPasswordCallback.USERNAME_TOKEN || asked.getUsage() == WSPasswordCallback.DECRYPT) {
                asked.setPassword(asked.getUsage() == WSPasswordCallback.DECRYPT ? STORE_PASSWORD : USER_PASSWORD);
            } else {
                asked.setKey(secret);
            }
        }
    }

    // Reports in the order of the Security header.
    void receive() throws Exception {
        WSSConfig config = WSSConfig.getNewInstance();
        config.setWsiBSPCompliant(!given.containsKey("lax"));
        config.setAllowUsernameTokenNoPassword(true);
        // OpenSAML is not installed, so an assertion is only a token that can be referred to.
        Processor opaque = (element, data, info) -> {
            info.addTokenElement(element);
            return List.of();
        };
        config.setProcessor(WSSecurityEngine.SAML2_TOKEN, opaque);
        WSSecurityEngine engine = new WSSecurityEngine();
        engine.setWssConfig(config);
        List<WSSecurityEngineResult> results = engine.processSecurityHeader(document, option("actor", null), Peer::givePasswords, crypto);
        for (int at = results == null ? -1 : results.size() - 1; at >= 0; at--) {
            describe(results.get(at));
        }
    }

    void run(String verb) throws Exception {
        switch (verb) {
            case "receive" -> receive();
            case "validate" -> validate();
            case "envelop" -> envelop();
            case "secret" -> secret = Base64.getDecoder().decode(given.get("value"));
            default -> addToHeader(verb);
        }
    }

    void addToHeader(String verb) throws Exception {
        header.setActor(option("actor", null));
        header.insertSecurityHeader(document);
        switch (verb) {
            case "sign" -> sign();
            case "encrypt" -> encrypt();
            case "hmac" -> signShared();
            case "encrypt-shared" -> encryptShared();
            case "timestamp" -> new WSSecTimestamp().build(document, header);
            case "confirm" -> new WSSecSignatureConfirmation()
                .build(document, given.containsKey("value") ? Base64.getDecoder().decode(given.get("value")) : null, header);
            case "user" -> {
                WSSecUsernameToken token = new WSSecUsernameToken();
                token.setPasswordType(given.containsKey("digest") ? WSConstants.PASSWORD_DIGEST : WSConstants.PASSWORD_TEXT);
                token.setUserInfo(option("name", "ada"), option("password", USER_PASSWORD));
                token.build(document, header);
            }
            default -> throw new IllegalArgumentException(verb);
        }
    }

    static byte[] answer(byte[] request) throws Exception {
        String script = new String(request, StandardCharsets.ISO_8859_1).split("\n\n", 2)[0];
        Peer peer = new Peer(Arrays.copyOfRange(request, script.length() + 2, request.length));
        for (String line : script.split("\n")) {
            String[] words = line.split(" ");
            peer.given = new HashMap<>();
            for (String word : words) {
                peer.given.put(word.split("=", 2)[0], word.substring(word.indexOf('=') + 1));
            }
            peer.run(words[0]);
        }
        byte[] envelope = Canonicalizer.getInstance(Canonicalizer.ALGO_ID_C14N_WITH_COMMENTS).canonicalizeSubtree(peer.document);
        return (peer.report + "\n\n" + new String(envelope, StandardCharsets.UTF_8)).getBytes(StandardCharsets.UTF_8);
    }

    // Each NAME.key with its NAME.crt, which may be a chain.
    static void loadKeys(Path folder) throws Exception {
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        for (String name : List.of("client", "service", "curve", "issued", "odd")) {
            var chain = CertificateFactory.getInstance("X.509").generateCertificates(Files.newInputStream(folder.resolve(name + ".crt")))
                .toArray(new X509Certificate[0]);
            byte[] der = Base64.getMimeDecoder().decode(Files.readString(folder.resolve(name + ".key")).replaceAll("-----.*", ""));
            var key = KeyFactory.getInstance(chain[0].getPublicKey().getAlgorithm()).generatePrivate(new PKCS8EncodedKeySpec(der));
            store.setKeyEntry(name, key, STORE_PASSWORD.toCharArray(), chain);
        }
        store.setCertificateEntry("authority",
            CertificateFactory.getInstance("X.509").generateCertificate(Files.newInputStream(folder.resolve("authority.crt"))));
        crypto.setKeyStore(store);
    }

    public static void main(String[] arguments) throws Exception {
        WSSConfig.init();
        loadKeys(Path.of(arguments[1]));
        HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getByName("127.0.0.1"), Integer.parseInt(arguments[0])), 0);
        server.createContext("/", exchange -> {
            byte[] body;
            try {
                body = answer(exchange.getRequestBody().readAllBytes());
            } catch (Throwable refusal) {
                refusal.printStackTrace();
                body = ("refused: " + refusal + "\n\n").getBytes(StandardCharsets.UTF_8);
            }
            exchange.sendResponseHeaders(200, body.length);
            exchange.getResponseBody().write(body);
            exchange.close();
        });
        server.start();
    }
}
