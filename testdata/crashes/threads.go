// One goroutine crashes while another waits on a thread of its own.
package main

import (
	"runtime"
	"time"
)

var nowhere *int

//go:noinline
func inner(value int) int { return *nowhere + value }

//go:noinline
func outer(value int) int { return inner(value) * 2 }

func main() {
	go func() {
		runtime.LockOSThread()
		select {}
	}()
	time.Sleep(20 * time.Millisecond)
	println(outer(1))
}
