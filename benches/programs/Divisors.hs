module Main (main) where

import System.Environment (getArgs)

perfect, prime :: Int -> Bool
perfect n = n == sum (filter (\d -> n `rem` d == 0) [1 .. n `quot` 2])
prime n = not (any (\d -> n `rem` d == 0) [2 .. n - 1])

run :: Int -> Int
run n = sum (filter perfect [1 .. n]) + length (filter prime [2 .. 2 * n + 1])

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
