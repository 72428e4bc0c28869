package jarproof.meter;

import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** Builds argument values: a number is itself for a primitive, and a size for anything else. */
final class Arguments {
    enum Kind { NULL, NUMBER, MIN, MAX, TEXT, ARRAY, SAME }

    /** {@code number} is the value, the distance from MIN or MAX, or the index of the SAME argument. */
    record Spec(Kind kind, long number, String text, List<Spec> items) {}

    private Arguments() {}

    static Object[] build(List<Class<?>> types, List<Spec> specs) throws ReflectiveOperationException {
        Object[] values = new Object[specs.size()];
        for (int i = 0; i < values.length; i++) {
            Spec spec = specs.get(i);
            Class<?> type = types.get(i);
            if (spec.kind() != Kind.SAME) {
                values[i] = value(type, spec);
            } else if (spec.number() < i && type.isAssignableFrom(types.get((int) spec.number()))) {
                values[i] = values[(int) spec.number()];
            } else {
                throw unfit("@" + spec.number(), type);
            }
        }
        return values;
    }

    /** Made by the constructor without parameters if there is one, else left blank. */
    static Object receiver(Class<?> type) throws ReflectiveOperationException {
        if (Modifier.isAbstract(type.getModifiers())) throw unfit("a new object", type);
        try {
            Constructor<?> constructor = type.getDeclaredConstructor();
            constructor.setAccessible(true);
            return constructor.newInstance();
        } catch (NoSuchMethodException e) {
            return blank(type);
        }
    }

    private static Object value(Class<?> type, Spec spec) throws ReflectiveOperationException {
        Class<?> primitive = MethodType.methodType(type).unwrap().returnType();
        switch (spec.kind()) {
            case NULL:
                if (type.isPrimitive()) throw unfit("null", type);
                return null;
            case TEXT:
                if (!type.isAssignableFrom(String.class)) throw unfit("a string", type);
                return spec.text();
            case ARRAY:
                if (!type.isArray()) throw unfit("an array", type);
                Object array = Array.newInstance(type.getComponentType(), spec.items().size());
                for (int i = 0; i < spec.items().size(); i++) {
                    Array.set(array, i, value(type.getComponentType(), spec.items().get(i)));
                }
                return array;
            case SAME:
                throw unfit("@" + spec.number(), type);
            default:
                return primitive.isPrimitive() ? primitive(primitive, spec) : sized(type, (int) primitive(int.class, spec));
        }
    }

    private static Object primitive(Class<?> type, Spec spec) {
        long max = type == boolean.class ? 1 : type == byte.class ? Byte.MAX_VALUE
                : type == short.class ? Short.MAX_VALUE : type == char.class ? Character.MAX_VALUE
                : type == int.class ? Integer.MAX_VALUE : Long.MAX_VALUE;
        long min = type == boolean.class || type == char.class ? 0 : -max - 1;
        long n = spec.kind() == Kind.MIN ? min + spec.number() : spec.kind() == Kind.MAX ? max - spec.number() : spec.number();
        if (type == boolean.class) return n != 0;
        if (n < min || n > max) throw unfit(Long.toString(n), type);
        if (type == byte.class) return (byte) n;
        if (type == short.class) return (short) n;
        if (type == char.class) return (char) n;
        if (type == int.class) return (int) n;
        if (type == float.class) return (float) n;
        if (type == double.class) return (double) n;
        return n;
    }

    private static Object sized(Class<?> type, int n) throws ReflectiveOperationException {
        if (!type.isArray() && Sizes.isOpen(type)) {
            return type.isEnum() ? type.getEnumConstants()[Math.floorMod(n, type.getEnumConstants().length)] : structure(type, n);
        }
        if (n < 0) throw unfit("the size " + n, type);
        if (type == String.class || type == CharSequence.class) return "x".repeat(n);
        if (type == StringBuilder.class) return new StringBuilder("x".repeat(n));
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), n);
            if (array instanceof int[] ints) for (int i = 0; i < n; i++) ints[i] = n - i;
            if (array instanceof String[] strings) for (int i = 0; i < n; i++) strings[i] = string(i);
            return array;
        }
        if (type == Map.class || type == HashMap.class) {
            Map<String, String> map = new HashMap<>();
            for (int i = 0; i < n; i++) map.put(string(i), string(i));
            return map;
        }
        List<Collection<String>> choices = List.of(new ArrayList<>(n), new LinkedList<>(), new HashSet<>(), new TreeSet<>());
        for (Collection<String> collection : choices) {
            if (!type.isInstance(collection)) continue;
            for (int i = 0; i < n; i++) collection.add(string(i));
            return collection;
        }
        throw unfit("a number", type);
    }

    private static String string(int i) {
        String digits = Integer.toString(i);
        return "0".repeat(Math.max(0, 8 - digits.length())) + digits;
    }

    /** A list or balanced tree of n nodes, or else one object. Each int field holds the count of nodes from there on. */
    private static Object structure(Class<?> type, int n) throws ReflectiveOperationException {
        if (Modifier.isAbstract(type.getModifiers()) || type.isRecord()) throw unfit("a number", type);
        List<Field> fields = Sizes.fields(type);
        List<Field> links = fields.stream().filter(field -> field.getType() == type).toList();
        if (links.isEmpty()) return node(type, fields, n);
        if (n < 0) throw unfit("the size " + n, type);
        if (links.size() > 1) return tree(type, fields, links, n);
        Object list = null;
        for (int i = 1; i <= n; i++) {
            Object head = node(type, fields, i);
            links.get(0).set(head, list);
            list = head;
        }
        return list;
    }

    private static Object tree(Class<?> type, List<Field> fields, List<Field> links, int n)
            throws ReflectiveOperationException {
        if (n == 0) return null;
        Object root = node(type, fields, n);
        for (int i = 0; i < links.size(); i++) links.get(i).set(root, tree(type, fields, links, (n - 1 + i) / links.size()));
        return root;
    }

    private static Object node(Class<?> type, List<Field> fields, int n) throws ReflectiveOperationException {
        Object node = blank(type);
        for (Field field : fields) if (field.getType() == int.class) field.setInt(node, n);
        return node;
    }

    private static Object blank(Class<?> type) throws ReflectiveOperationException {
        Class<?> unsafe = Class.forName("sun.misc.Unsafe");
        Field instance = unsafe.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        return unsafe.getMethod("allocateInstance", Class.class).invoke(instance.get(null), type);
    }

    private static Failure unfit(String what, Class<?> type) {
        return new Failure(Failure.Kind.ARGUMENT, what + " cannot stand for a value of type " + type.getTypeName());
    }
}
