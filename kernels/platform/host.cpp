// The Python module that launches kernels on the CPU. The build includes every header outside this folder.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "platform/team.h"

// launch(name, arguments, threads, pinned, patience_us, tick) runs without the GIL, which it takes back
// now and then to let Python handle signals and call tick().
static PyObject* launch(PyObject*, PyObject* call) {
  const char *name, *arguments;
  Py_ssize_t bytes;
  int threads, pinned;
  i64 patience;
  PyObject* tick;
  if (!PyArg_ParseTuple(call, "sy#ipLO", &name, &arguments, &bytes, &threads, &pinned, &patience, &tick))
    return nullptr;
  auto kernel = host_kernels().find(name);
  if (kernel == host_kernels().end() || kernel->second.bytes != size_t(bytes))
    return PyErr_Format(PyExc_RuntimeError, "kernel %s differs from its source; reinstall gpeel", name);

  PyThreadState* python = PyEval_SaveThread();
  auto poll = [&] {
    PyEval_RestoreThread(python);
    if (PyErr_CheckSignals() == 0 && tick != Py_None) Py_XDECREF(PyObject_CallNoArgs(tick));
    bool go_on = !PyErr_Occurred();
    python = PyEval_SaveThread();
    return go_on;
  };
  bool no_memory = false;
  try {
    Grid grid(threads, pinned, patience, poll);
    kernel->second.launch(arguments, grid);
  } catch (const Cancelled&) {
  } catch (const std::bad_alloc&) {
    no_memory = true;
  }
  PyEval_RestoreThread(python);
  if (PyErr_Occurred()) return nullptr;
  return no_memory ? PyErr_NoMemory() : Py_NewRef(Py_None);
}

static PyObject* waited(PyObject*, PyObject*) { return PyFloat_FromDouble(nanoseconds_waited / 1e9); }

static PyObject* uses_avx2(PyObject*, PyObject*) { return PyBool_FromLong(USES_AVX2); }

static PyMethodDef methods[] = {{"launch", launch, METH_VARARGS, nullptr},
                                {"waited", waited, METH_NOARGS, nullptr},
                                {"uses_avx2", uses_avx2, METH_NOARGS, nullptr},
                                {}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_host", nullptr, 0, methods};

PyMODINIT_FUNC PyInit__host() {
  PyObject* const module = PyModule_Create(&definition);
#ifdef Py_GIL_DISABLED
  if (module) PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
  return module;
}
