package jarproof.meter;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** As much of a class file (JVMS chapter 4) as it takes to replace its methods' code and add constants. */
final class ClassFile {
    /** A field or method. {@code code} is the offset of its Code attribute's body, or -1. */
    record Member(int flags, String name, String descriptor, int code) {
        boolean isStatic() { return (flags & 8) != 0; }
    }

    final int major, thisClass;
    final List<Member> fields, methods;
    private final int superClass, poolEnd;
    private final byte[] bytes;
    private final ByteBuffer view;
    private final int[] pool;
    private final Bytes added = new Bytes();
    private final Map<String, Integer> addedIndex = new HashMap<>();

    ClassFile(byte[] bytes) {
        this.bytes = bytes;
        view = ByteBuffer.wrap(bytes);
        major = u2(6);
        pool = new int[u2(8)];
        int at = 10;
        for (int i = 1; i < pool.length; i++) {
            int tag = bytes[at];
            pool[i] = at + 1;
            at += switch (tag) {
                case 1 -> 3 + u2(at + 1);
                case 7, 8, 16, 19, 20 -> 3;
                case 15 -> 4;
                case 5, 6 -> 9;
                default -> 5;
            };
            if (tag == 5 || tag == 6) i++;
        }
        poolEnd = at;
        thisClass = u2(at + 2);
        superClass = u2(at + 4);
        view.position(at + 8 + 2 * u2(at + 6));
        fields = members();
        methods = members();
    }

    private List<Member> members() {
        List<Member> members = new ArrayList<>();
        int at = view.position() + 2;
        for (int left = u2(at - 2); left > 0; left--) {
            members.add(new Member(u2(at), utf8(u2(at + 2)), utf8(u2(at + 4)), attribute(at + 6, "Code")));
            at += 8;
            for (int attributes = u2(at - 2); attributes > 0; attributes--) at += 6 + s4(at + 2);
        }
        view.position(at);
        return members;
    }

    /** The offset of the named attribute's body in the table at the given offset, or -1. */
    int attribute(int table, String name) {
        int at = table + 2;
        for (int left = u2(table); left > 0; left--, at += 6 + s4(at + 2)) {
            if (utf8(u2(at)).equals(name)) return at + 6;
        }
        return -1;
    }

    int u1(int at) { return bytes[at] & 0xff; }

    int u2(int at) { return view.getChar(at); }

    int s4(int at) { return view.getInt(at); }

    void copy(int at, int length, Bytes out) { out.write(bytes, at, length); }

    String utf8(int index) {
        try {
            return DataInputStream.readUTF(new DataInputStream(new ByteArrayInputStream(bytes, pool[index], bytes.length)));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    String className(int index) { return utf8(u2(pool[index])); }

    String superName() { return className(superClass); }

    String referenceOwner(int index) { return className(u2(pool[index])); }

    String referenceName(int index) { return utf8(u2(pool[u2(pool[index] + 2)])); }

    String referenceDescriptor(int index) { return utf8(u2(pool[u2(pool[index] + 2)] + 2)); }

    /** The descriptors of a method descriptor's parameters. */
    static List<String> parameters(String descriptor) {
        List<String> types = new ArrayList<>();
        for (int start = 1, end = 1; descriptor.charAt(start) != ')'; start = end) {
            while (descriptor.charAt(end) == '[') end++;
            end = (descriptor.charAt(end) == 'L' ? descriptor.indexOf(';', end) : end) + 1;
            types.add(descriptor.substring(start, end));
        }
        return types;
    }

    /** The bytes that a field or array element takes, by its descriptor's first letter. */
    static int width(char type) {
        return switch (type) {
            case 'Z', 'B' -> 1;
            case 'C', 'S' -> 2;
            case 'J', 'D' -> 8;
            default -> 4;
        };
    }

    int addUtf8(String text) {
        Bytes encoded = new Bytes();
        for (char c : text.toCharArray()) {
            if (c > 0 && c < 0x80) encoded.u1(c);
            else if (c < 0x800) encoded.u1(0xc0 | c >> 6).u1(0x80 | c & 0x3f);
            else encoded.u1(0xe0 | c >> 12).u1(0x80 | c >> 6 & 0x3f).u1(0x80 | c & 0x3f);
        }
        return add(new Bytes().u1(1).u2(encoded.size()).append(encoded));
    }

    int addClass(String name) { return add(new Bytes().u1(7).u2(addUtf8(name))); }

    int addInteger(int value) { return add(new Bytes().u1(3).u4(value)); }

    int addMethod(String owner, String name, String descriptor) {
        int nameAndType = add(new Bytes().u1(12).u2(addUtf8(name)).u2(addUtf8(descriptor)));
        return add(new Bytes().u1(10).u2(addClass(owner)).u2(nameAndType));
    }

    private int add(Bytes entry) {
        String key = entry.toString(StandardCharsets.ISO_8859_1);
        Integer index = addedIndex.get(key);
        if (index != null) return index;
        index = pool.length + addedIndex.size();
        if (index >= 0xffff) throw new Failure(Failure.Kind.UNMETERABLE, className(thisClass) + " has too many constants");
        addedIndex.put(key, index);
        added.append(entry);
        return index;
    }

    /** The class file with the body of each Code attribute replaced. */
    byte[] withCode(Function<Member, Bytes> rewrite) {
        Bytes rest = new Bytes();
        int copied = poolEnd;
        for (Member method : methods) {
            if (method.code() < 0) continue;
            Bytes code = rewrite.apply(method);
            copy(copied, method.code() - 4 - copied, rest);
            rest.u4(code.size()).append(code);
            copied = method.code() + s4(method.code() - 4);
        }
        copy(copied, bytes.length - copied, rest);
        Bytes out = new Bytes();
        copy(0, 8, out);
        out.u2(pool.length + addedIndex.size());
        copy(10, poolEnd - 10, out);
        return out.append(added).append(rest).toByteArray();
    }
}
