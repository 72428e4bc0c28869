import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import jdk.internal.misc.Unsafe;

/** Reads the private state of the library's objects. */
final class Memory {
    static final Unsafe UNSAFE = Unsafe.getUnsafe();
    private static final Map<Class<?>, Map<String, Long>> OFFSETS = new HashMap<>();

    private Memory() {}

    private static long offset(Class<?> type, String name) {
        return OFFSETS.computeIfAbsent(type, unseen -> new HashMap<>()).computeIfAbsent(name, unseen -> {
            for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
                for (Field field : owner.getDeclaredFields()) {
                    if (field.getName().equals(name)) return UNSAFE.objectFieldOffset(field);
                }
            }
            return -1L;
        });
    }

    static boolean has(Object object, String field) {
        return offset(object.getClass(), field) >= 0;
    }

    private static long known(Object object, String field) {
        if (!has(object, field)) throw new AssertionError(object.getClass() + " has no field " + field);
        return offset(object.getClass(), field);
    }

    static int number(Object object, String field) {
        return UNSAFE.getInt(object, known(object, field));
    }

    static Object get(Object object, String field) {
        return UNSAFE.getReference(object, known(object, field));
    }

    static void clear(Object object, String field) {
        UNSAFE.putReference(object, known(object, field), null);
    }

    /** Whether `target` can be reached from these, through anything but a class. */
    static boolean reaches(Iterable<Object> roots, Object target) {
        Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        ArrayDeque<Object> queue = new ArrayDeque<>();
        java.util.function.Consumer<Object> visit = next -> {
            if (next != null && !(next instanceof Class) && seen.add(next)) queue.add(next);
        };
        roots.forEach(visit);
        for (Object object; (object = queue.poll()) != null; ) {
            for (int at = 0; object instanceof Object[] && at < Array.getLength(object); at++) visit.accept(Array.get(object, at));
            for (long offset : REFERENCES.get(object.getClass())) visit.accept(UNSAFE.getReference(object, offset));
        }
        return seen.contains(target);
    }

    private static final ClassValue<long[]> REFERENCES = new ClassValue<>() {
        @Override
        protected long[] computeValue(Class<?> type) {
            return java.util.stream.Stream.<Class<?>>iterate(type, owner -> owner != null, Class::getSuperclass)
                .flatMap(owner -> java.util.Arrays.stream(owner.getDeclaredFields()))
                .filter(field -> !Modifier.isStatic(field.getModifiers()) && !field.getType().isPrimitive())
                .mapToLong(UNSAFE::objectFieldOffset)
                .toArray();
        }
    };
}
