module Main (main) where

import System.Environment (getArgs)

run :: Int -> Int
run n = sum [x + y + z | z <- [1 .. n], x <- [1 .. z], y <- [x .. z], x * x + y * y == z * z]

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
