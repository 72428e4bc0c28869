import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Stands for a class of a bundle: it overrides all that it can, and tells {@link Callbacks} of each call. */
interface Spy {
    Map<String, Class<?>> CLASSES = new HashMap<>();

    /** A subtype that inherits only the method `inherited`, or null if there can be none. */
    static Class<?> of(Class<?> type, String inherited) {
        return CLASSES.computeIfAbsent(type.getName() + inherited, key -> generate(type, inherited));
    }

    static boolean isVisible(int modifiers) {
        return (modifiers & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0;
    }

    static boolean isExtensible(Class<?> type) {
        boolean open = type.isInterface();
        for (Constructor<?> constructor : type.getDeclaredConstructors()) open |= isVisible(constructor.getModifiers());
        return open && Modifier.isPublic(type.getModifiers()) && !Modifier.isFinal(type.getModifiers()) && !type.isSealed();
    }

    /** The methods that a subtype in another package inherits, each before those that it overrides. */
    static Map<String, Method> inheritable(Class<?> type) {
        List<Method> all = new ArrayList<>();
        for (Class<?> above = type; above != null; above = above.getSuperclass()) {
            all.addAll(List.of(above.getDeclaredMethods()));
        }
        all.addAll(List.of(type.getMethods()));
        all.addAll(List.of(Object.class.getDeclaredMethods()));
        Map<String, Method> found = new TreeMap<>();
        for (Method method : all) {
            String signature = method.getName() + Call.descriptor(method.getReturnType(), method.getParameterTypes());
            if (isVisible(method.getModifiers())) found.putIfAbsent(signature, method);
        }
        return found;
    }

    private static Class<?> generate(Class<?> type, String inherited) {
        if (!isExtensible(type)) return null;
        Class<?> parent = type.isInterface() ? Object.class : type;
        ClassWriter out = new ClassWriter();
        for (Constructor<?> constructor : parent.getDeclaredConstructors()) {
            if (!isVisible(constructor.getModifiers())) continue;
            String descriptor = Call.descriptor(void.class, constructor.getParameterTypes());
            out.op(ClassWriter.ALOAD_0).loadParameters(constructor.getParameterTypes());
            out.member(ClassWriter.INVOKESPECIAL, parent, "<init>", descriptor, 0);
            out.method(false, "<init>", descriptor, void.class);
        }
        for (Map.Entry<String, Method> entry : inheritable(type).entrySet()) {
            Method method = entry.getValue();
            if (entry.getKey().equals(inherited)) {
                if (Modifier.isAbstract(method.getModifiers())) return null;
            } else if ((method.getModifiers() & (Modifier.FINAL | Modifier.STATIC)) == 0
                && !method.getName().equals("finalize")) {
                override(out, entry.getKey(), method);
            }
        }
        return type.isInterface() ? out.load(0, parent, type, Spy.class) : out.load(0, parent, Spy.class);
    }

    private static void override(ClassWriter out, String signature, Method method) {
        Class<?> result = method.getReturnType();
        out.op(ClassWriter.ALOAD_0).push(signature);
        out.member(ClassWriter.INVOKESTATIC, Callbacks.class, "record", "(Ljava/lang/Object;Ljava/lang/String;)V", 0);
        if (!result.isPrimitive()) {
            out.push(result.getName());
            out.member(ClassWriter.INVOKESTATIC, Callbacks.class, "object", "(Ljava/lang/String;)Ljava/lang/Object;", 0);
            out.typed(ClassWriter.CHECKCAST, result);
        } else if (result != void.class) {
            out.member(ClassWriter.INVOKESTATIC, Callbacks.class, "number", "()J", 0);
            if (result != long.class) {
                out.op(result == float.class ? ClassWriter.L2F : result == double.class ? ClassWriter.L2D : ClassWriter.L2I);
            }
        }
        out.method(false, method.getName(), signature.substring(method.getName().length()), result);
    }
}
