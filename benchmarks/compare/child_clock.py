"""The CPU time of the processes that this one starts, and of those that they start in turn."""

import contextlib
import ctypes
import os
import sys
import time

if sys.platform == "win32":
    from ctypes import wintypes

    _BASIC_ACCOUNTING = 1
    _TICKS_A_SECOND = 10_000_000

    class _Accounting(ctypes.Structure):
        """JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, of which only the two total times are read."""

        _fields_ = (
            ("user_ticks", ctypes.c_int64),
            ("kernel_ticks", ctypes.c_int64),
            ("period_ticks", ctypes.c_int64 * 2),
            ("counts", ctypes.c_uint32 * 4),
        )

    class ChildClock:
        """Windows adds up the time of a job. This process joins one, and its descendants inherit that."""

        def __init__(self) -> None:
            self._windows = ctypes.WinDLL("kernel32", use_last_error=True)
            self._windows.CreateJobObjectW.restype = wintypes.HANDLE
            self._windows.GetCurrentProcess.restype = wintypes.HANDLE
            self._job = wintypes.HANDLE(self._windows.CreateJobObjectW(None, None))
            this_process = wintypes.HANDLE(self._windows.GetCurrentProcess())
            if not self._windows.AssignProcessToJobObject(self._job, this_process):
                raise ctypes.WinError(ctypes.get_last_error())

        def seconds(self) -> float:
            totals = _Accounting()
            query = self._windows.QueryInformationJobObject
            if not query(self._job, _BASIC_ACCOUNTING, ctypes.byref(totals), ctypes.sizeof(totals), None):
                raise ctypes.WinError(ctypes.get_last_error())
            return (totals.user_ticks + totals.kernel_ticks) / _TICKS_A_SECOND - time.process_time()

else:
    import resource

    _PR_SET_CHILD_SUBREAPER = 36

    class ChildClock:
        """A process counts once its parent has waited for it.

        On Linux this process also adopts, and waits for, any worker that outlives its command.
        """

        def __init__(self) -> None:
            if sys.platform == "linux":
                ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

        def seconds(self) -> float:
            with contextlib.suppress(ChildProcessError):
                while True:
                    os.wait()
            usage = resource.getrusage(resource.RUSAGE_CHILDREN)
            return usage.ru_utime + usage.ru_stime
